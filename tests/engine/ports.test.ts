import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { ensureServer } from "../../engine/build.ts";
import { listen } from "../../engine/ports.ts";
import { KafkaTopics, startKafka } from "../../local/kafka.ts";
import { localPaths } from "../../local/paths.ts";
import { scratch } from "../support/cli.ts";

describe("Kafka, when another program takes one of its ports while it starts", () => {
  it("starts on other ports, and serves", async () => {
    const paths = localPaths(join(scratch, "taken-port"));
    const settings = join(paths.kafka, "server.properties");
    const starting = startKafka(await ensureServer("kafka"), paths, {});
    while (!existsSync(settings)) await setTimeout(5);
    const [, port] = readFileSync(settings, "utf8").match(/SSL:\/\/127\.0\.0\.1:(\d+)/);
    const other = createServer();
    await listen(other, Number(port));

    const kafka = await starting.finally(() => other.close());
    const topics = new KafkaTopics(kafka.bootstrapServers);
    try {
      assert.notEqual(kafka.mtlsBootstrapServers, `127.0.0.1:${port}`);
      await topics.create("served", 1, {});
      assert.deepEqual(await topics.list(), ["served"]);
    } finally {
      await topics.close();
      await kafka.stop();
    }
  });
});
