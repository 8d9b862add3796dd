import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { Consumer, Producer } from "@platformatic/kafka";
import { awsVariables } from "../../local/aws/callers.ts";
import { latestSnapshot, location } from "../../local/confluent/checkpoints.ts";
import { ApplicationCluster } from "../../local/managed-flink/cluster.ts";
import { compileForManagedFlink } from "../../targets/managed-flink/compile/compile.ts";
import { NO_PLAN } from "../../targets/managed-flink/compile/job-plan.ts";
import { manifestOf } from "../../targets/managed-flink/compile/manifest.ts";
import { packJob } from "../../targets/managed-flink/compile/pack-job.ts";
import { withFormerSchemas } from "../../targets/managed-flink/compile/subjects.ts";
import { ApplicationClient } from "../../targets/managed-flink/deploy/client.ts";
import { afterEdit } from "../../targets/managed-flink/verdict/carried-inserts.ts";
import { afterRuntimeChange } from "../../targets/managed-flink/verdict/runtime-change.ts";
import { sharedEngine } from "../../testing/shared-engine.ts";
import { scratch } from "./cli.ts";
import { cloud } from "./cloud.ts";
import { RUNTIME } from "./runtime.ts";

export const SERVICE_LOG = join(scratch, "service.log");

/** A client for one application of the suite's local cloud. */
export function serviceOf(name) {
  const credentials = { accessKeyId: cloud.apiKey, secretAccessKey: cloud.apiSecret };
  return new ApplicationClient({ region: "us-east-1", endpoint: cloud.flinkEndpoint, credentials }, name);
}

/** Runs finished jars, without Pulumi, on a class path that holds only what Managed Flink provides. */
export class Service {
  static async start(runtime = RUNTIME) {
    const variables = awsVariables(cloud.flinkEndpoint, "us-east-1", cloud.apiKey, cloud.apiSecret);
    return Object.assign(new Service(), {
      cluster: await ApplicationCluster.start(runtime, scratch, SERVICE_LOG, variables),
    });
  }

  /**
   * Starts a job. One that runs is stopped with a savepoint first, and the new one restored from that. With another
   * `runtime`, the job must be the one that runs.
   */
  async deploy(
    job,
    {
      kafka = { bootstrapServers: cloud.bootstrapServers, signIn: "none" },
      parallelism = 1,
      whileStopped,
      runtime = this.cluster.runtime,
    } = {},
  ) {
    const site = {
      application: "test",
      connection: { kafka, schemaRegistry: { url: cloud.schemaRegistryUrl } },
      runtime,
    };
    const planned = await compileForManagedFlink((await sharedEngine(runtime)).gatewayUrl, job, job.tables, site);
    const old = { ...(this.plan ?? NO_PLAN), runtime: this.cluster.runtime };
    const plan = runtime === old.runtime ? afterEdit(old, planned) : afterRuntimeChange(old, planned, true);
    const ran = this.job && this.manifest;
    this.manifest = withFormerSchemas(manifestOf(job, planned.tables, site, plan, "digest"), { ran });
    this.jar = await packJob(this.manifest, randomUUID(), job);
    const checkpoints = join(scratch, randomUUID());
    const restoreFrom = (await this.job?.stopWithSavepoint(location(checkpoints)))?.replace(/^file:/, "");
    this.job = undefined;
    if (runtime !== old.runtime) await this.#moveTo(runtime);
    await whileStopped?.();
    this.launch = {
      jar: this.jar,
      parallelism,
      checkpoints,
      restoreFrom,
      allowNonRestoredState: plan.verdict === "resets" || Boolean(plan.dropsPositions),
    };
    this.job = await this.cluster.run(this.launch);
    this.plan = plan;
    return plan.verdict;
  }

  /** Kills the process, and goes on from the last checkpoint in a new one. */
  async crash() {
    await this.#moveTo(this.cluster.runtime);
    const restoreFrom = latestSnapshot(this.launch.checkpoints);
    this.job = await this.cluster.run({ ...this.launch, restoreFrom, checkpoints: join(scratch, randomUUID()) });
  }

  async #moveTo(runtime) {
    await this.cluster.jvm.kill();
    this.cluster = (await Service.start(runtime)).cluster;
  }

  /** Commits what the job has read, and forgets it. */
  async stop() {
    await this.job.stopWithSavepoint(location(join(scratch, randomUUID())));
    [this.job, this.plan] = [];
  }

  async cancel() {
    await this.job?.cancel();
    [this.job, this.plan] = [];
  }
}

export const kafkaClient = () => ({
  clientId: "test",
  bootstrapBrokers: [cloud.bootstrapServers],
  retries: 50,
  retryDelay: 100,
});

export async function sendRecords(topic, records) {
  const producer = new Producer(kafkaClient());
  await producer.send({ messages: records.map((record) => ({ topic, partition: 0, ...record })) });
  await producer.close();
}

export async function readRecords(topic, count) {
  const consumer = new Consumer({ ...kafkaClient(), groupId: randomUUID() });
  const records = [];
  for await (const record of await consumer.consume({
    topics: [topic],
    mode: "earliest",
    autocommit: false,
    maxWaitTime: 100,
  }))
    if (records.push(record) === count) break;
  await consumer.close(true);
  return records;
}
