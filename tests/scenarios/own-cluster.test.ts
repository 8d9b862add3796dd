import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { cli, file, refused, stackArgs, tryCli } from "../support/cli.ts";
import {
  api,
  assertNoSecret,
  cloud,
  emptyCloud,
  execute,
  produce,
  runningNames,
  storeFlinkSecret,
  submit,
  tableNames,
  until,
} from "../support/cloud.ts";
import { BOOKINGS, booking, byCode, flight } from "../support/flights.ts";
import { rowsThrough } from "../support/sinks.ts";

describe("a stack that makes its own cluster", () => {
  const lambda = { functionName: "consolidator", extraSecrets: ["/flink/settings"] };
  const stack = (config = {}) =>
    stackArgs("made", { lambda, jobs: { "flight-consolidator": { options: { futureOnly: true } } }, ...config });

  async function invoke(event) {
    const headers = {
      authorization: `AWS4-HMAC-SHA256 Credential=${cloud.apiKey}/20260101/us-east-1/lambda/aws4_request`,
    };
    const url = `${cloud.flinkEndpoint}/2015-03-31/functions/consolidator/invocations`;
    const reply = await (await fetch(url, { method: "POST", headers, body: JSON.stringify(event) })).json();
    return { statusCode: reply.statusCode, ...JSON.parse(reply.body) };
  }

  const event = { catalog_name: "LOCAL", database_name: "Main", ccaf_secrets_path: "/flink/settings" };

  before(async () => {
    await emptyCloud();
    for (const name of ["/flink/settings", "/flink/settings-other"]) await storeFlinkSecret(name);
  });

  it("previews the tracked stacks without making anything or writing to them", async () => {
    for (const name of ["dev", "prod"]) {
      const before = readFileSync(`Pulumi.${name}.yaml`, "utf8");
      assert.match(
        (await cli(["local", "preview", "--stack", name])).stdout,
        /aws:lambda:Invocation flink-job-flight-consolidator create/,
      );
      assert.equal(readFileSync(`Pulumi.${name}.yaml`, "utf8"), before);
    }
    assert.deepEqual(await tableNames(), []);
  });

  it("reports every mistake in the config at once", async () => {
    const result = await tryCli([
      "local",
      "preview",
      ...stackArgs("mistakes", { lambda: { memorySize: 64, timout: 1 }, jobs: { "flight-consolidater": {} } }),
    ]);
    refused(result, /flinkstack:lambda\.memorySize: .* 128 to 10240/);
    assert.match(result.all, /Did you mean "timeout"/);
    assert.match(result.all, /Did you mean "flight-consolidator"/);
  });

  it("refuses a slip in the config's namespace", async () => {
    const slip = file(
      "slip.yaml",
      "config: { aws:region: us-east-1, flinkstack:jobs: {}, flinkstak:confluent: { protect: true } }",
    );
    refused(await tryCli(["local", "preview", "--config-file", slip]), /Did you mean "flinkstack:confluent"/);
  });

  it("drops past and unparsable arrivals with futureOnly", async () => {
    await cli(["local", "up", ...stack()]);
    const arrivals = ["2001-01-01 00:00:00", "soon", "2099-02-30 10:00:00", "2099-01-01", ""];
    await produce("skyone_avro", [...arrivals.map((arrival_time) => booking("X", { arrival_time })), booking("A")]);
    assert.deepEqual(await rowsThrough("flight_avro", BOOKINGS), [flight("A", "SkyOne")]);
  });

  it("answers the three-field event with the stack's statement, and starts no other", async () => {
    const [name] = await runningNames();
    const reply = await invoke(event);
    assert.equal(reply.statusCode, 200);
    assert.match(reply.message, new RegExp(` ${name}$`));
    assert.match(name, /^combined-flight-data-/);
    assert.deepEqual(await runningNames(), [name]);
  });

  it("cannot read a secret that it was not given", async () => {
    const reply = await invoke({ ...event, ccaf_secrets_path: "/flink/settings-other" });
    assert.equal(reply.statusCode, 500);
    assert.match(reply.error, /not authorized to perform: secretsmanager:GetSecretValue/);
  });

  it("refuses the edits that would replace or delete the cluster", async () => {
    refused(
      await tryCli(["local", "preview", ...stack({ confluent: { region: "eu-west-1" } })]),
      /changing region from us-east-1 to eu-west-1 would replace the Kafka cluster/,
    );
    const confluent = { environmentId: cloud.environmentId, kafkaClusterId: cloud.kafkaClusterId };
    refused(await tryCli(["local", "up", ...stack({ confluent })]), /made its own environment and cluster/);
    assert.deepEqual(await rowsThrough("flight_avro", BOOKINGS), [flight("A", "SkyOne")]);
  });

  it("refuses a switch to the provider deployer, and the job keeps running", async () => {
    const names = await runningNames();
    refused(await tryCli(["local", "up", ...stack({ deployer: "provider" })]), /this switch would end the job/);
    assert.deepEqual(await runningNames(), names);
  });

  it("ends a removed job's statement and drops no table", async () => {
    await cli(["local", "up", ...stack({ jobs: {} })]);
    assert.deepEqual(await runningNames(), []);
    assert.deepEqual(await tableNames(), ["flight_avro", "skyone_avro", "sunset_avro"]);
  });

  it("starts one consolidator for two three-field events at once", async () => {
    await execute("DROP TABLE flight_avro");
    await execute("DROP TABLE skyone_avro");
    const replies = await Promise.all([invoke(event), invoke(event)]);
    const names = await runningNames();
    assert.equal(names.length, 1, names.join());
    for (const reply of replies) assert.match(reply.message, new RegExp(` ${names[0]}$`), reply.error);
    await produce("skyone_avro", [booking("A")]);
    await produce("sunset_avro", [booking("B")]);
    assert.deepEqual(byCode(await rowsThrough("flight_avro", BOOKINGS)), [
      flight("A", "SkyOne"),
      flight("B", "Sunset"),
    ]);
    await api().delete(names[0]);
    await until(names[0], (statement) => !statement);
  });

  it("starts nothing beside a consolidator that someone started by hand", async () => {
    await submit("INSERT INTO `local`.`main`.flight_avro (flight_number) SELECT flight_number FROM sunset_avro", {
      name: "by-hand",
    });
    assert.match((await invoke(event)).message, / by-hand$/);
    const { all } = refused(await tryCli(["local", "up", ...stack()]), /Statement by-hand already writes flight_avro/);
    assert.deepEqual(await runningNames(), ["by-hand"]);
    assertNoSecret(all);
  });

  it("takes its cluster with it on destroy", async () => {
    await cli(["local", "destroy", ...stack()]);
    assert.deepEqual(await tableNames(), []);
  });

  it("deploys to a Basic cluster with cluster-wide roles", async () => {
    const basic = stackArgs("basic", {
      deployer: "direct",
      confluent: { clusterType: "basic", clusterWideRoles: true },
      jobs: { "flight-consolidator": null },
    });
    await cli(["local", "up", ...basic]);
    assert.equal((await runningNames()).length, 1);
    await cli(["local", "refresh", "--expect-no-changes", ...basic]);
    await cli(["local", "destroy", ...basic]);
  });
});
