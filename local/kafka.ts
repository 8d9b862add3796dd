import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { Admin } from "@platformatic/kafka";
import type { Build } from "../engine/build.ts";
import { type Jvm, javaProperties, startJvm } from "../engine/jvm.ts";
import { LOOPBACK, onFreePorts } from "../engine/ports.ts";
import { ensureCertificates } from "./kafka-certificates.ts";
import type { LocalPaths } from "./paths.ts";
import { writeWhole } from "./store.ts";

export interface Kafka extends Jvm {
  readonly bootstrapServers: string;
  readonly mtlsBootstrapServers: string;
}

const CLUSTER_ID = "ZmxpbmtzdGFjay1sb2NhbA";

/** Starts one KRaft node, on the ports in `wished` if they are free. `more` adds or overrides broker settings. */
export function startKafka(
  build: Build,
  paths: LocalPaths,
  wished: { readonly kafkaPort?: number; readonly mtlsPort?: number },
  more: Readonly<Record<string, string>> = {},
): Promise<Kafka> {
  const wishes = [wished.kafkaPort ?? 0, wished.mtlsPort ?? 0, 0];
  return onFreePorts(wishes, (ports) => startKafkaOn(ports, build, paths, more));
}

async function startKafkaOn(
  ports: readonly number[],
  build: Build,
  paths: LocalPaths,
  more: Readonly<Record<string, string>>,
): Promise<Kafka> {
  const certificates = await ensureCertificates();
  const [broker = "", mtls = "", controller] = ports.map((port) => `${LOOPBACK}:${port}`);
  const settings = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.quorum.voters": `1@${controller}`,
    "controller.listener.names": "CONTROLLER",
    listeners: `PLAINTEXT://${broker},SSL://${mtls},CONTROLLER://${controller}`,
    "advertised.listeners": `PLAINTEXT://${broker},SSL://${mtls}`,
    "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SSL:SSL,CONTROLLER:PLAINTEXT",
    "ssl.client.auth": "required",
    "ssl.keystore.location": certificates.broker,
    "ssl.keystore.password": certificates.password,
    // Java trusts the certificate in a keystore that is used as a truststore, so the client's own store serves here.
    "ssl.truststore.location": certificates.client,
    "ssl.truststore.password": certificates.password,
    "log.dirs": join(paths.kafka, "log"),
    // As on Confluent Cloud.
    "auto.create.topics.enable": false,
    // Sample rows may be dated in the future.
    "log.message.timestamp.after.max.ms": "9223372036854775807",
    // Delay the retention task. Rows dated in the past are already expired, and could be deleted in the middle of a
    // test.
    "log.initial.task.delay.ms": 3_600_000,
    "message.max.bytes": 2_097_164,
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "transaction.max.timeout.ms": 2 ** 31 - 1,
    "group.initial.rebalance.delay.ms": 0,
    "broker.heartbeat.interval.ms": 200,
    "broker.session.timeout.ms": 3000,
    "log.cleaner.dedupe.buffer.size": 2 ** 23,
  };
  const file = join(paths.kafka, "server.properties");
  writeWhole(file, javaProperties({ ...settings, ...more }));
  const jvm = await startJvm(build, {
    module: "kafka",
    mainClass: "flinkstack.launch.KafkaLauncher",
    flags: ["-Xms128m", "-Xmx1g"],
    args: [file, CLUSTER_ID],
    logFile: join(paths.logs, "kafka.log"),
  });
  return { ...jvm, bootstrapServers: broker, mtlsBootstrapServers: mtls };
}

/** The operations on topics that the catalog needs. */
export interface Topics {
  list(): Promise<string[]>;
  partitions(topic: string): Promise<number>;
  isCompacted(topic: string): Promise<boolean>;
  /** A text that changes whenever the topic gains a record. */
  endOffsets(topic: string): Promise<string>;
  create(topic: string, partitions: number, settings: Readonly<Record<string, string>>): Promise<void>;
  configure(topic: string, settings: Readonly<Record<string, string>>): Promise<void>;
  delete(topic: string): Promise<void>;
}

const TOPIC_RESOURCE = 2;
const SET_OPERATION = 0;
const LATEST = -1n;

export class KafkaTopics implements Topics {
  private readonly admin: Admin;

  constructor(bootstrapServers: string) {
    this.admin = new Admin({
      clientId: "flinkstack-catalog",
      bootstrapBrokers: [bootstrapServers],
      retries: 20,
      retryDelay: 100,
    });
  }

  list(): Promise<string[]> {
    return this.admin.listTopics();
  }

  async partitions(topic: string): Promise<number> {
    const { topics } = await this.admin.metadata({ topics: [topic], forceUpdate: true });
    return topics.get(topic)?.partitionsCount ?? 0;
  }

  async isCompacted(topic: string): Promise<boolean> {
    const [found] = await this.admin.describeConfigs({
      resources: [{ resourceType: TOPIC_RESOURCE, resourceName: topic, configurationKeys: ["cleanup.policy"] }],
    });
    return found?.configs.some(({ value }) => value?.includes("compact")) ?? false;
  }

  async endOffsets(name: string): Promise<string> {
    const partitions = Array.from({ length: await this.partitions(name) }, (_, partitionIndex) => ({
      partitionIndex,
      timestamp: LATEST,
    }));
    const [found] = await this.admin.listOffsets({ topics: [{ name, partitions }] });
    return found?.partitions.map(({ offset }) => offset).join() ?? "";
  }

  async create(topic: string, partitions: number, settings: Readonly<Record<string, string>>): Promise<void> {
    const configs = Object.entries(settings).map(([name, value]) => ({ name, value }));
    await this.admin.createTopics({ topics: [topic], partitions, replicas: 1, configs });
    await this.until(topic, true);
  }

  async configure(topic: string, settings: Readonly<Record<string, string>>): Promise<void> {
    const configs = Object.entries(settings).map(
      ([name, value]) => ({ name, value, configOperation: SET_OPERATION }) as const,
    );
    await this.admin.incrementalAlterConfigs({
      resources: [{ resourceType: TOPIC_RESOURCE, resourceName: topic, configs }],
    });
  }

  async delete(topic: string): Promise<void> {
    await this.admin.deleteTopics({ topics: [topic] });
    await this.until(topic, false);
  }

  close(): Promise<void> {
    return this.admin.close();
  }

  /** Waits until the broker sees a topic's creation or deletion, which the controller confirms earlier. */
  private async until(topic: string, exists: boolean): Promise<void> {
    for (let attempt = 0; attempt < 500 && (await this.list()).includes(topic) !== exists; attempt++)
      await setTimeout(10);
  }
}
