import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Runtime } from "../model/runtimes.ts";
import type { Engine } from "./build.ts";
import { classArchiveOf } from "./class-archive.ts";
import { type Jvm, type JvmArgs, startJvm } from "./jvm.ts";
import { LOOPBACK, onFreePorts } from "./ports.ts";
import { withProgress } from "./progress.ts";

export interface FlinkAddresses {
  readonly runtime: Runtime;
  /** The cluster's REST API and web UI. */
  readonly restUrl: string;
  readonly gatewayUrl: string;
}

export interface Flink extends Jvm, FlinkAddresses {}

const SAVE_TIMEOUT_MS = 60_000;

const OPENED_PACKAGES = [
  "lang",
  "lang.reflect",
  "io",
  "net",
  "nio",
  "text",
  "time",
  "util",
  "util.concurrent",
  "util.concurrent.atomic",
  "util.concurrent.locks",
];

/** The settings that all our clusters share: they listen only on loopback, and keep temporary files in `scratch`. */
export function clusterBasics(restPort: number, scratch: string): { flags: string[]; args: string[] } {
  rmSync(scratch, { recursive: true, force: true });
  mkdirSync(scratch, { recursive: true });
  const args = asArgs({
    "execution.target": "remote",
    "jobmanager.bind-host": LOOPBACK,
    "jobmanager.rpc.address": LOOPBACK,
    "taskmanager.bind-host": LOOPBACK,
    "taskmanager.host": LOOPBACK,
    "rest.address": LOOPBACK,
    "rest.bind-address": LOOPBACK,
    "rest.port": restPort,
    "web.submit.enable": false,
    // The REST API would otherwise answer from a cache that is three seconds old.
    "web.refresh-interval": 1,
    "taskmanager.numberOfTaskSlots": 128,
    "taskmanager.memory.network.min": "128m",
    "taskmanager.memory.network.max": "128m",
    "slot.idle.timeout": "1 s",
    "parallelism.default": 1,
  });
  const opens = OPENED_PACKAGES.map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`);
  return { flags: ["-Xms256m", `-Djava.io.tmpdir=${scratch}`, ...opens], args };
}

function asArgs(settings: Readonly<Record<string, unknown>>): string[] {
  return Object.entries(settings).map(([key, value]) => `${key}=${value}`);
}

interface FlinkOptions extends Partial<Pick<JvmArgs, "classes" | "flags">> {
  readonly savesClasses?: boolean;
}

/** Starts a Flink cluster and its SQL Gateway. Scratch files and the log go in `folder`. */
export function startFlink(engine: Engine, folder: string, more: FlinkOptions = {}): Promise<Flink> {
  return onFreePorts([0, 0], (ports) => startFlinkOn(ports, engine, folder, more));
}

async function startFlinkOn(
  [restPort = 0, gatewayPort]: readonly number[],
  engine: Engine,
  folder: string,
  more: FlinkOptions,
): Promise<Flink> {
  const { runtime } = engine;
  const { flags, args } = clusterBasics(restPort, join(folder, "flink-scratch", runtime));
  const own = asArgs({
    "sql-gateway.endpoint.rest.address": LOOPBACK,
    "sql-gateway.endpoint.rest.bind-address": LOOPBACK,
    "sql-gateway.endpoint.rest.port": gatewayPort,
    "sql-gateway.session.idle-timeout": "0",
    "taskmanager.memory.managed.size": "16g",
    "taskmanager.network.sort-shuffle.min-parallelism": 1024,
    "metrics.fetcher.update-interval": 1000,
    "table.local-time-zone": "UTC",
    "table.column-expansion-strategy": "EXCLUDE_ALIASED_VIRTUAL_METADATA_COLUMNS",
    "table.exec.resource.default-parallelism": 1,
  });
  const archive = classArchiveOf(engine, more.savesClasses ?? false);
  const jvm = await startJvm(engine, {
    module: "flink",
    mainClass: "flinkstack.launch.FlinkLauncher",
    flags: [...flags, ...archive.flags, ...(more.flags ?? [])],
    classes: more.classes ?? [],
    args: [...args, ...own],
    logFile: join(folder, "logs", `flink-${runtime}.log`),
  });
  return {
    ...jvm,
    async stop(): Promise<boolean> {
      if (!archive.keep) return jvm.stop();
      const isClean = await withProgress("Saving Flink's classes, so that it starts sooner (once)", () =>
        jvm.stop(SAVE_TIMEOUT_MS),
      );
      archive.keep(isClean);
      return isClean;
    },
    runtime,
    restUrl: `http://${LOOPBACK}:${restPort}`,
    gatewayUrl: `http://${LOOPBACK}:${gatewayPort}`,
  };
}

/** Starts a Flink whose files are deleted when this process exits. */
export function startScratchFlink(engine: Engine, savesClasses = false): Promise<Flink> {
  const folder = mkdtempSync(join(tmpdir(), "flinkstack-engine-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return startFlink(engine, folder, { savesClasses });
}
