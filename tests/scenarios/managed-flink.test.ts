import assert from "node:assert/strict";
import { join } from "node:path";
import { fromSecret } from "flinkstack";
import { flightSamples, Random } from "flinkstack/jobs";
import { AWS_TYPES } from "../../local/aws/account.ts";
import { callCloud } from "../../local/call-cloud.ts";
import { localPaths } from "../../local/paths.ts";
import { Resources } from "../../local/providers/resources.ts";
import { JobWatch } from "../../targets/managed-flink/deploy/watch.ts";
import { sendRecords, serviceOf } from "../support/application.ts";
import { cli, eventually, file, refused, stackArgs, succeeded, tokenIn, tryCli } from "../support/cli.ts";
import { cloud, emptyCloud, produce } from "../support/cloud.ts";
import { BOOKINGS } from "../support/flights.ts";
import { RUNTIME } from "../support/runtime.ts";
import { rowsNow, rowsOf, rowsThrough } from "../support/sinks.ts";

const fault = (name, body = {}) => callCloud(cloud, "POST", `/local/faults/${name}`, body);
const statusOf = async (name) => (await serviceOf(name).describe())?.ApplicationStatus;

describe("one definition on both targets", () => {
  before(emptyCloud);
  const sorted = (rows) => rows.map((row) => Object.values(row).join()).sort();
  const config = (target) => ({
    deployer: "direct",
    jobs: { "flight-consolidator": { target }, "flyer-stats": { target } },
  });

  async function rowsOn(target) {
    await cli(["local", "up", ...stackArgs("both", config(target))]);
    const flight = (minutes, at) => ({
      email_address: "early@example.com",
      departure_time: "2031-01-01 00:00:00",
      arrival_time: `2031-01-01 00:${minutes}:00`,
      $rowtime: `2026-01-01 00:0${at}:00`,
    });
    // The bookings are written later than these, which closes their windows.
    await produce("flight_avro", [flight(10, 0), flight(20, 0), flight(45, 1)]);
    for (const { table, next } of flightSamples(new Random(1)))
      await produce(
        table.name,
        Array.from({ length: 5 }, () => next(new Date(0))),
      );
    const [flights, stats] = await Promise.all([rowsThrough("flight_avro", BOOKINGS), rowsOf("flyer_stats_avro", 2)]);
    assert.equal(flights.length, 13);
    return [sorted(flights), sorted(stats.filter((row) => row.email_address.startsWith("early")))];
  }

  it("gives the same rows for flight-consolidator and flyer-stats", async () => {
    const onConfluent = await rowsOn("confluent");
    assert.deepEqual(onConfluent[1], ["early@example.com,30,2", "early@example.com,75,3"]);
    refused(
      await tryCli(["local", "preview", ...stackArgs("both", config("managed-flink"))]),
      /cluster would be deleted with all its rows/,
    );
    await cli(["local", "destroy", "--stack", "both"]);
    assert.deepEqual(await rowsOn("managed-flink"), onConfluent);
    await cli(["local", "destroy", "--stack", "both"]);
  });
});

describe("a job's life on Managed Flink", () => {
  before(emptyCloud);
  const name = "flink-job-sums-flinkstack-life";
  const vpc = { subnetIds: ["subnet-1"], securityGroupIds: ["sg-1"] };
  const local = (operation, sum, { option = "", ...entry } = {}, ...flags) => {
    const sql = file(
      "sums.sql",
      `CREATE TABLE orders (k STRING, v INT, w INT) DISTRIBUTED INTO 1 BUCKETS WITH ('value.format' = 'json'${option});
      CREATE TABLE log (k STRING, v INT); CREATE TABLE totals (k STRING, x BIGINT, PRIMARY KEY (k) NOT ENFORCED);
      INSERT INTO log SELECT k, v FROM orders; INSERT INTO totals SELECT k, ${sum} GROUP BY k;`,
    );
    return tryCli([
      "local",
      operation,
      ...stackArgs("life", {
        managedFlink: { vpc, runtime: RUNTIME },
        jobs: { sums: { sql, target: "managed-flink", ...entry } },
      }),
      ...flags,
    ]);
  };
  const up = async (...args) => succeeded(await local("up", ...args));
  const sent = [];
  /** Sends a row, and expects this total and each row once in the log. With one partition, that row is the sentinel. */
  const send = async (v, w, total) => {
    sent.push(v);
    await produce("orders", [{ k: "a", v, w }]);
    await eventually(async () => {
      const [totals, log] = await Promise.all([rowsNow("totals"), rowsNow("log")]);
      assert.equal(totals.at(-1)?.x, BigInt(total));
      assert.deepEqual(log.map((row) => row.v).sort(), sent.toSorted());
    }, 30_000);
  };
  const [V, W, MAX] = ["SUM(v) FROM orders", "SUM(w) FROM orders", "MAX(w) FROM orders"];
  const filtered = (sum) => `${sum} WHERE v > 0`;
  let reset;

  it("starts, and then has nothing to change", async () => {
    assert.match((await up(V)).all, /Job "sums": new/);
    await send(10, 1, 10);
    const made = new Resources(join(localPaths().data, "resources.json"));
    const watched = made
      .all(AWS_TYPES.alarm)
      .map(({ metricQueries: [{ metric }] }) => `${metric.metricName} ${metric.dimensions.Application}`);
    const metrics = {
      "1.20": ["downtime", "fullRestarts", "uptime"],
      "2.2": ["numRestarts", "restartingTime", "runningTime"],
    }[RUNTIME];
    assert.deepEqual(
      watched.sort(),
      [...metrics, "numberOfFailedCheckpoints", "records_lag_max"].map((metric) => `${metric} ${name}`).sort(),
    );
    assert.deepEqual(made.all(AWS_TYPES.application)[0].applicationConfiguration.vpcConfiguration, vpc);
    assert.match(succeeded(await local("preview", V, {}, "--expect-no-changes")).all, /Job "sums": unchanged/);
  });

  it("says that the old code still runs after a failed update, and then continues with no refresh", async () => {
    const entry = { managedFlink: { parallelism: 2 } };
    await fault("fail-update", { reason: "No snapshot could be taken." });
    refused(await local("up", filtered(V), entry), /last good revision still runs.*No snapshot could be taken/s);
    assert.match((await up(filtered(V), entry)).all, /continues\..*applies to new rows only.*from 1 to 2/s);
    await send(20, 2, 30);
  });

  it("starts clean after each of two consented resets, while its other insert goes on", async () => {
    const refusal = refused(await local("up", W), /resets\..*State lost: the aggregate.*was not touched/s);
    await up(W, { reset: tokenIn(refusal) });
    await send(7, 4, 7);
    reset = tokenIn(refused(await local("up", MAX, { reset: tokenIn(refusal) }), /refused without consent/));
    await up(MAX, { reset });
    await send(8, 3, 4);
  });

  it("keeps its state through a later edit and a stop, with that consent left in the config", async () => {
    // This filter would pass no earlier row, so a start from nothing would give another maximum.
    const edited = `${MAX} WHERE v = 9`;
    await fault("new-version", { application: name });
    await up(edited, { reset, stopped: true });
    const { sums } = JSON.parse((await cli(["status", "--stack", "life", "--json"])).stdout);
    assert.deepEqual([sums.phase, sums.applicationName], ["STOPPED", name]);
    await up(edited, { reset });
    await send(9, 1, 4);
    await send(9, 5, 5);
  });

  it("needs consent for a new name, and after a stop without a snapshot", async () => {
    const edited = `${MAX} WHERE v = 9`;
    const policies = () => new Resources(join(localPaths().data, "resources.json")).all(AWS_TYPES.rolePolicy);
    const granted = policies();
    const option = `, 'properties.client.id' = '${fromSecret("another", "id")}'`;
    refused(
      await local("up", edited, { reset, option, managedFlink: { applicationName: "other" } }),
      /replaces application .* deletes its snapshots/,
    );
    assert.equal(granted.length, 2);
    assert.deepEqual(policies(), granted);
    await serviceOf(name).stop(true);
    refused(await local("up", edited, { reset }), /ended without another.*a second time/s);
  });

  it("does not write its append sink again after a destroy, until that is consented to", async () => {
    await cli(["local", "destroy", "--stack", "life"]);
    const refusal = refused(await local("up", V, { reset }), /rows are already in log.*It has written nothing/s);
    await up(V, { reset: tokenIn(refusal) });
    sent.push(...sent);
    await send(1, 1, 64);
    await cli(["local", "destroy", "--stack", "life"]);
  });
});

describe("a job in trouble on Managed Flink", () => {
  before(emptyCloud);
  const application = "flink-job-copy-flinkstack-trouble";
  const SKIPPING = "WITH ('error-handling.mode' = 'ignore')";
  const local = (operation, options = "", where = "", entry = {}) => {
    const sql = file(
      "copy.sql",
      `CREATE TABLE scans (id INT) DISTRIBUTED INTO 1 BUCKETS ${options}; CREATE TABLE copies (id INT);
      SET 'table.optimizer.sql2rel.project-merge.enabled' = 'false';
      INSERT INTO copies SELECT id FROM scans ${where};`,
    );
    const jobs = { copy: { sql, target: "managed-flink", ...entry } };
    return tryCli(["local", operation, ...stackArgs("trouble", { jobs, managedFlink: { runtime: RUNTIME } })]);
  };
  /** Runs an `up` whose start or update never ends, and lets half an hour pass. */
  const upUntilStuck = async (status, ...args) => {
    await fault("stick");
    const before = (await serviceOf(application).describe()).ApplicationVersionId;
    const running = local("up", ...args);
    await eventually(async () => {
      const { ApplicationStatus, ApplicationVersionId } = await serviceOf(application).describe();
      assert.deepEqual([ApplicationStatus, ApplicationVersionId], [status, before + 1]);
    }, 120_000);
    await fault("age-application", { application, seconds: 1900 });
    return running;
  };

  it("fails each up with the job's exception while it loops, and shows that in status", async () => {
    succeeded(await local("up"));
    await sendRecords("scans", [{ value: Buffer.from("not Avro") }]);
    await eventually(async () => assert.equal((await new JobWatch(serviceOf(application)).check()).kind, "looping"));
    const { copy } = JSON.parse((await cli(["status", "--stack", "trouble", "--json"])).stdout);
    assert.equal(copy.phase, "RESTARTING");
    assert.match(copy.lastException.message, /table scans, partition 0, offset 0: Unknown magic byte/);
    assert.ok(copy.restarts >= 2 && !copy.healthy, JSON.stringify(copy));
    refused(
      await tryCli(["status", "--stack", "trouble", "--check"]),
      /keeps failing.*error-handling\.mode.*Not healthy: copy/s,
    );
    refused(await local("up"), /Job "copy" keeps failing: .*magic byte/);
  });

  it("fails the up of an edit that does not mend it, and runs the one that does, each with consent", async () => {
    const edit = ["", "WHERE id > 0"];
    const refusal = refused(await local("up", ...edit), /resets\. It keeps failing.*stopped by force.*not touched/s);
    refused(await local("up", ...edit, { reset: tokenIn(refusal) }), /Job "copy" keeps failing: .*magic byte/);
    const mend = refused(await local("up", SKIPPING), /refused without consent/);
    assert.doesNotMatch(succeeded(await local("up", SKIPPING, "", { reset: tokenIn(mend) })).all, /is RUNNING/);
    await produce("scans", [{ id: 1 }]);
    assert.deepEqual(await rowsThrough("copies", { scans: (id) => ({ id }) }), [{ id: 1 }]);
  });

  it("gets its last good revision back after an update has stuck", async () => {
    refused(await upUntilStuck("UPDATING", SKIPPING, "WHERE id > 1"), /runs again, with all its state.*timeout/s);
    await produce("scans", [{ id: 1 }]);
    assert.deepEqual(await rowsThrough("copies", { scans: (id) => ({ id }) }), [{ id: 1 }, { id: 1 }]);
  });

  it("is judged by the code that wrote its snapshot after a start has stuck, and can be destroyed", async () => {
    const edit = [SKIPPING, "WHERE id > 1"];
    succeeded(await local("up", SKIPPING, "", { stopped: true }));
    refused(await upUntilStuck("STARTING", ...edit), /is stuck: it has been STARTING.*stop-application --force/s);
    refused(await local("up", ...edit), /stuck in STARTING.*another filter/s);
    await cli(["local", "destroy", "--stack", "trouble"]);
    assert.equal(await statusOf(application), undefined);
  });

  it("is not what a job that ends by itself is", async () => {
    const sql = file(
      "finite.sql",
      `CREATE TABLE few (id INT) WITH ('connector' = 'datagen', 'number-of-rows' = '3'); CREATE TABLE kept (id INT);
      INSERT INTO kept SELECT id FROM few;`,
    );
    await cli(["local", "up", ...stackArgs("finite", { jobs: { finite: { sql, target: "managed-flink" } } })]);
    assert.equal((await rowsOf("kept", 3)).length, 3);
    await cli(["local", "destroy", "--stack", "finite"]);
  });
});
