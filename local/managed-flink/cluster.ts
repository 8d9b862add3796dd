import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { ensureEngine } from "../../engine/build.ts";
import { clusterBasics } from "../../engine/flink.ts";
import { FlinkJob } from "../../engine/flink-job.ts";
import { type Jvm, startJvm } from "../../engine/jvm.ts";
import { LOOPBACK, onFreePorts } from "../../engine/ports.ts";
import { FlinkError } from "../../engine/rest.ts";
import { RUNTIMES, type Runtime } from "../../model/runtimes.ts";
import { location } from "../confluent/checkpoints.ts";
import { ALLOWED_SETTINGS } from "./allowed-settings.ts";

export interface Launch {
  readonly jar: string;
  readonly parallelism: number;
  /** The folder for this run's checkpoints. */
  readonly checkpoints: string;
  readonly restoreFrom: string | undefined;
  readonly allowNonRestoredState: boolean;
  /**
   * Set when a run resumes after its process ended. Its settings were checked at its first start, and are not checked
   * again.
   */
  readonly resumes?: boolean;
}

/** One application's Flink cluster, in a process whose class path has only what Managed Flink provides. */
export class ApplicationCluster {
  readonly runtime: Runtime;
  readonly restUrl: string;
  readonly jvm: Jvm;

  private constructor(runtime: Runtime, restUrl: string, jvm: Jvm) {
    this.runtime = runtime;
    this.restUrl = restUrl;
    this.jvm = jvm;
  }

  /** The process gets only the environment `variables`, and inherits none. */
  static async start(
    runtime: Runtime,
    scratch: string,
    logFile: string,
    variables: Readonly<Record<string, string>>,
  ): Promise<ApplicationCluster> {
    const engine = await ensureEngine(runtime, "service");
    const folder = join(scratch, randomUUID());
    const own = [
      "state.backend.type=rocksdb",
      "taskmanager.memory.managed.size=8g",
      // Output commits within about a second here, whatever the application's own interval.
      "execution.checkpointing.interval=500 ms",
      "execution.checkpointing.externalized-checkpoint-retention=RETAIN_ON_CANCELLATION",
      "restart-strategy.type=fixed-delay",
      `restart-strategy.fixed-delay.attempts=${2 ** 31 - 1}`,
      "restart-strategy.fixed-delay.delay=2 s",
      "metrics.fetcher.update-interval=100",
    ];
    const launcher = { module: "service", mainClass: "flinkstack.launch.ServiceLauncher" } as const;
    const env = { ...variables };
    return onFreePorts([0], async ([restPort = 0]) => {
      const { flags, args } = clusterBasics(restPort, folder);
      const jvm = await startJvm(engine, { ...launcher, flags, args: [...args, ...own], logFile, env });
      return new ApplicationCluster(runtime, `http://${LOOPBACK}:${restPort}`, jvm);
    });
  }

  /** Runs a jar's main class, and returns its job once the tasks are running. Throws if a task fails before that. */
  async run(launch: Launch): Promise<FlinkJob> {
    const { job, crash } = await this.submit(launch);
    if (!crash) return job;
    await job.cancel();
    throw crash;
  }

  /** Throws only if the main class does. A job whose tasks fail is left to restart, as on AWS. */
  async submit(launch: Launch): Promise<{ job: FlinkJob; crash?: FlinkError }> {
    const { jar, parallelism, checkpoints, restoreFrom, allowNonRestoredState, resumes = false } = launch;
    const id = randomUUID().replaceAll("-", "");
    const settings = {
      "$internal.pipeline.job-id": id,
      "parallelism.default": parallelism,
      "execution.checkpointing.dir": location(checkpoints),
      "execution.program-config.enabled": resumes,
      "execution.program-config.wildcards": [
        ...ALLOWED_SETTINGS,
        ...RUNTIMES[this.runtime].managedFlink.addedSettings,
      ].join(";"),
      ...(restoreFrom && {
        "execution.state-recovery.path": location(restoreFrom),
        "execution.state-recovery.ignore-unclaimed-state": allowNonRestoredState,
      }),
    };
    const { failure } = await this.jvm.ask<{ failure: string }>({ jar, settings });
    if (failure) throw new FlinkError(failure);
    const job = new FlinkJob(this.restUrl, id);
    for (; !(await job.tasksAreUp()); await setTimeout(50)) {
      const crash = await job.failure();
      if (crash) return { job, crash };
    }
    return { job };
  }
}
