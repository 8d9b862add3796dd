import assert from "node:assert/strict";
import { callCloud } from "../../local/call-cloud.ts";
import { committedUntil } from "../../targets/managed-flink/deploy/health.ts";
import { JobWatch } from "../../targets/managed-flink/deploy/watch.ts";
import { readRecords, sendRecords, serviceOf } from "../support/application.ts";
import { cli, eventually, file, refused, stackArgs, succeeded, tokenIn, tryCli } from "../support/cli.ts";
import { cloud, emptyCloud, produce } from "../support/cloud.ts";
import { RUNTIME } from "../support/runtime.ts";
import { expireBefore, rowsNow, rowsOf, rowsThrough } from "../support/sinks.ts";

const statusOf = async (stack) => JSON.parse((await cli(["status", "--stack", stack, "--json"])).stdout);
const BAD = Buffer.from("not Avro");

for (const target of ["confluent", "managed-flink"])
  describe(`bad records on ${target}`, () => {
    before(emptyCloud);
    const stack = `bad-${target}`;
    const copy = (source, options) =>
      file(
        `${source}.sql`,
        `CREATE TABLE ${source} (k INT, id INT) DISTRIBUTED BY (k) INTO 1 BUCKETS ${options};
        CREATE TABLE ${source}_copy (k INT, id INT); INSERT INTO ${source}_copy SELECT k, id FROM ${source};`,
      );
    const local = (operation, sql) =>
      tryCli([
        "local",
        operation,
        ...stackArgs(stack, {
          deployer: "direct",
          managedFlink: { runtime: RUNTIME },
          jobs: Object.fromEntries(Object.entries(sql).map(([name, path]) => [name, { sql: path, target }])),
        }),
      ]);
    const jobs = () => ({
      logged: copy("logged", "WITH ('error-handling.mode' = 'log', 'error-handling.log.target' = 'rejects')"),
      strict: copy("strict", ""),
    });

    it("are skipped whole, and copied to the dead-letter topic with their place", async () => {
      succeeded(await local("up", jobs()));
      await produce("logged", [{ k: 1, id: 1 }]);
      const [good] = await readRecords("logged", 1);
      const huge = Buffer.alloc(1_048_400, 1);
      for (const record of [{ value: BAD }, { key: BAD, value: good.value }, { value: huge }])
        await sendRecords("logged", [record]);
      const rows = await rowsThrough("logged_copy", { logged: (id) => ({ k: 0, id }) });
      assert.deepEqual(rows, [{ k: 1, id: 1 }]);
      const letters = await rowsOf("rejects", 3);
      assert.deepEqual(
        letters.map(({ affected_name, source_record: { partition, offset, key, value } }) => [
          `${affected_name} ${partition} ${offset}`,
          ...[key, value].map((bytes) => bytes && Buffer.from(bytes)),
        ]),
        [
          ["logged 0 1", null, BAD],
          ["logged 0 2", BAD, good.value],
          ["logged 0 3", null, null],
        ],
      );
      assert.match(letters[0].error_message, /magic byte/);
    });

    it("are named in status and logs where they fail a job, while a healthy job shows its figures", async () => {
      await cli(["status", "--stack", stack, "--check"]);
      await produce("strict", [{ k: 1, id: 1 }]);
      await sendRecords("strict", [{ value: BAD }]);
      const place = /table strict, partition 0, offset 1: Unknown magic byte/;
      await eventually(async () => {
        const { logged, strict } = await statusOf(stack);
        assert.match(strict.lastException?.message ?? "", place);
        assert.deepEqual([strict.healthy, logged.healthy, logged.lag], [false, true, 0]);
        assert.equal((await fetch(logged.dashboard)).status, 200);
        if (target === "managed-flink") assert.ok(logged.restarts === 0 && Date.parse(logged.lastCheckpoint) > 0);
      });
      refused(
        await tryCli(["status", "--stack", stack, "--check"]),
        /'error-handling.mode' = 'log'.*Not healthy: strict\./s,
      );
      assert.match((await cli(["logs", "strict", "--stack", stack])).stdout, place);
      if (target === "managed-flink")
        assert.match(
          (await cli(["logs", "logged", "--stack", stack, "--json"])).stdout,
          /"WARN","message":"Skipped the record/,
        );
      refused(await tryCli(["logs", "strikt", "--stack", stack]), /no job "strikt".*strict/);
      await cli(["local", "destroy", "--stack", stack]);
    });

    it("and lost ones keep a job with only an upsert sink from starting again without consent", async () => {
      const sql = file(
        "counts.sql",
        `CREATE TABLE visits (k INT) DISTRIBUTED INTO 1 BUCKETS; CREATE TABLE counts (k INT PRIMARY KEY NOT ENFORCED, n BIGINT);
        INSERT INTO counts SELECT k, COUNT(*) FROM visits GROUP BY k;`,
      );
      const config = (reset) => ({
        deployer: "direct",
        confluent: { environmentId: cloud.environmentId, kafkaClusterId: cloud.kafkaClusterId },
        jobs: { counts: { sql, target, reset } },
      });
      const up = (reset) => tryCli(["local", "up", ...stackArgs(stack, config(reset))]);
      succeeded(await up());
      await produce("visits", [{ k: 1 }, { k: 1 }]);
      await eventually(async () => assert.equal((await rowsNow("counts")).at(-1)?.n, 2n));
      await cli(["local", "destroy", "--stack", stack]);
      await expireBefore("visits", 1n);
      succeeded(await up(tokenIn(refused(await up(), /resets\..*counts/s))));
      await cli(["local", "destroy", "--stack", stack]);
    });
  });

describe("recovering a job on Managed Flink", () => {
  before(emptyCloud);
  const config = ({ select = "v", topic = "", name = "sums", ...entry } = {}, rest = {}) => ({
    managedFlink: { runtime: RUNTIME, snapshots: { keep: 2 } },
    jobs: {
      [name]: {
        target: "managed-flink",
        sql: file(
          "recover.sql",
          `CREATE TABLE orders (k STRING, v INT) DISTRIBUTED INTO 1 BUCKETS; CREATE TABLE log (k STRING, v INT) ${topic};
          CREATE TABLE totals (k STRING PRIMARY KEY NOT ENFORCED, x INT);
          INSERT INTO log SELECT k, ${select} FROM orders; INSERT INTO totals SELECT k, SUM(v) FROM orders GROUP BY k;`,
        ),
        ...entry,
      },
    },
    ...rest,
  });
  const local = (operation, ...args) => tryCli(["local", operation, ...stackArgs("recover", config(...args))]);
  const sent = [];
  const expect = (total) =>
    eventually(async () => {
      assert.equal((await rowsNow("totals")).at(-1)?.x, total);
      assert.deepEqual((await rowsNow("log")).map(({ v }) => v).sort(), sent.toSorted());
    }, 30_000);
  const send = async (v, total) => {
    sent.push(v);
    await produce("orders", [{ k: "a", v }]);
    await expect(total);
  };

  it("previews its cost, and warns that its alarms notify no one", async () => {
    const { all } = succeeded(await local("preview"));
    assert.match(all, /at least 165\.60 USD a month, which is 165\.60 more than now/);
    assert.match(all, /alarms notify no one/);
    succeeded(await local("up"));
    await send(1, 1);
    const priced = await local(
      "preview",
      { managedFlink: { parallelism: 2 } },
      { prices: { kpuHour: 0.1, storageGbMonth: 0 } },
    );
    assert.match(priced.all, /219\.00 USD a month, which is 73\.00 more than now, at the config's prices/);
  });

  it("puts the last good revision back when the new one does not start", async () => {
    const select = "v + 0 * CHAR_LENGTH(k)";
    const topic = "WITH ('properties.security.protocol' = 'NONSENSE')";
    refused(await local("up", { select, topic }), /runs again, with all its state.*NONSENSE/s);
    await send(2, 3);
  });

  it("does so too when the new one keeps failing, and no refresh is needed after either", async () => {
    const failing = local("up", { select: "v / (v - 4)" });
    await eventually(async () => assert.equal((await describeIt()).ApplicationVersionId, 4));
    await produce("orders", [{ k: "a", v: 4 }]);
    sent.push(4);
    refused(await failing, /keeps failing: .*zero.*runs again, with all its state/s);
    await expect(7);
    assert.match(succeeded(await local("up", { select: "ABS(v)" })).all, /continues/);
    await send(5, 12);
    assert.match(succeeded(await local("preview", { select: "ABS(v)" })).all, /unchanged/);
    succeeded(
      await tryCli(["local", "preview", "--expect-no-changes", ...stackArgs("recover", config({ select: "ABS(v)" }))]),
    );
  });

  it("puts it back too if an earlier up was interrupted after it had stopped the job and set new code", async () => {
    const broken = { select: "ABS(v)", topic: "WITH ('properties.security.protocol' = 'NONSENSE')" };
    succeeded(await local("up", { ...broken, stopped: true }));
    refused(await local("up", broken), /runs again, with all its state/);
    succeeded(await local("up", { select: "ABS(v)" }));
    await expect(12);
  });

  const describeIt = () => serviceOf("flink-job-sums-flinkstack-recover").describe();

  it("takes scheduled snapshots, prunes the old ones, and starts from a named one once", async () => {
    const fire = async () => {
      const [{ failed, payload }] = await callCloud(cloud, "POST", "/local/schedules", {});
      assert.ok(!failed, payload);
      return JSON.parse(payload);
    };
    const first = await fire();
    await send(6, 18);
    const second = await fire();
    assert.deepEqual((await statusOf("recover")).sums.snapshots, [second, first]);
    const entry = (snapshot, reset) => ({ select: "ABS(v)", managedFlink: { snapshot }, reset });
    refused(await local("up", entry("nope")), new RegExp(`no snapshot nope\\. Its latest are ${first}, ${second}`));
    const refusal = refused(
      await local("up", entry(first)),
      /starts from snapshot.*Those in log are then there twice/s,
    );
    succeeded(await local("up", entry(first, tokenIn(refusal))));
    sent.push(6);
    await send(7, 25);
    assert.match(succeeded(await local("up", entry(first, tokenIn(refusal)))).all, /unchanged/);
  });

  it("is neither renamed nor removed without consent", async () => {
    const renamed = { name: "other" };
    assert.match(
      succeeded(await local("preview", renamed)).all,
      /"sums": removed\. .*every snapshot.*deleteJobs: \[sums\]/s,
    );
    refused(await local("up", renamed), /"sums": removed\..*was not touched/s);
    assert.equal((await describeIt()).ApplicationStatus, "RUNNING");
    refused(await local("up", {}, { deleteJobs: ["sums"] }), /still under flinkstack:jobs/);
    succeeded(await local("up", { ...renamed, stopped: true }, { deleteJobs: ["sums"] }));
    assert.equal(await describeIt(), undefined);
    await cli(["status", "--stack", "recover", "--check"]);
    await cli(["local", "destroy", "--stack", "recover"]);
  });
});

describe("a job on Managed Flink that begins to fail just after a snapshot", () => {
  before(emptyCloud);
  const up = (select, { snapshot, reset } = {}) => {
    const sql = file(
      "late.sql",
      `CREATE TABLE readings (id INT) DISTRIBUTED INTO 1 BUCKETS; CREATE TABLE kept (id INT);
      INSERT INTO kept SELECT ${select} FROM readings;`,
    );
    const jobs = { late: { target: "managed-flink", sql, reset, managedFlink: { snapshot } } };
    return tryCli(["local", "up", ...stackArgs("late", { managedFlink: { runtime: RUNTIME }, jobs })]);
  };
  const service = () => serviceOf("flink-job-late-flinkstack-late");
  const takeSnapshot = async (name) => {
    await service().createSnapshot(name);
    await eventually(async () => assert.equal((await service().readySnapshots()).at(-1)?.SnapshotName, name));
  };
  const hasCommittedSinceSnapshot = async () => {
    const { activity } = await new JobWatch(service()).check();
    return committedUntil(activity) > Number((await service().readySnapshots()).at(-1).SnapshotCreationTimestamp);
  };

  it("is told that this snapshot may lose rows, and loses none from an earlier one", async () => {
    succeeded(await up("id * id / id"));
    await takeSnapshot("earlier");
    await produce("readings", [{ id: 1 }]);
    await eventually(async () => assert.ok(await hasCommittedSinceSnapshot()), 60_000);
    await produce("readings", [{ id: 2 }]);
    await takeSnapshot("latest");
    await produce("readings", [{ id: 0 }]);
    await eventually(async () => assert.equal((await new JobWatch(service()).check()).kind, "looping"), 90_000);

    // On a busy machine the bad row can come seconds late. The snapshot is then a good one, and needs no warning.
    const { all } = refused(await up("id"), /stopped by force/);
    const warning = /No good checkpoint followed that snapshot.*managedFlink\.snapshot/s;
    assert.equal(warning.test(all), !(await hasCommittedSinceSnapshot()), all);
    const refusal = refused(await up("id", { snapshot: "earlier" }), /starts from snapshot earlier/);
    assert.doesNotMatch(refusal.all, /No good checkpoint/);
    succeeded(await up("id", { snapshot: "earlier", reset: tokenIn(refusal) }));
    const rows = await rowsThrough("kept", { readings: (id) => ({ id }) });
    assert.deepEqual(new Set(rows.map(({ id }) => id)), new Set([0, 1, 2]));
    await cli(["local", "destroy", "--stack", "late"]);
  });
});

describe("inserts that share a scan on Managed Flink", () => {
  before(emptyCloud);
  const local = (operation, inserts, { shares = true } = {}) => {
    const sinks = ["a", "b", "c"].map((name) => `CREATE TABLE shared_${name} (id INT);`).join("");
    const sql = file(
      "shared.sql",
      `SET 'table.optimizer.reuse-source-enabled' = '${shares}';
      CREATE TABLE events (id INT, other INT) DISTRIBUTED INTO 2 BUCKETS; ${sinks}
      ${Object.entries(inserts)
        .map(([name, query]) => `INSERT INTO shared_${name} ${query};`)
        .join("\n")}`,
    );
    const jobs = { fan: { target: "managed-flink", sql } };
    return tryCli(["local", operation, ...stackArgs("shared", { managedFlink: { runtime: RUNTIME }, jobs })]);
  };
  const [a, b, c] = ["id", "other", "id + other"].map((select) => `SELECT ${select} FROM events`);
  const send = async (id, expected, scans) => {
    await produce("events", [{ id, other: id * 10 }]);
    await eventually(async () => {
      for (const [name, ids] of Object.entries(expected))
        assert.deepEqual((await rowsNow(`shared_${name}`)).map((row) => row.id).sort(), ids);
    }, 30_000);
    const { dashboard } = (await statusOf("shared")).fan;
    const get = async (path) => (await fetch(new URL(path + new URL(dashboard).search, dashboard))).json();
    const { jid } = (await get("jobs/overview")).jobs.find(({ state }) => state === "RUNNING");
    const names = (await get(`jobs/${jid}`)).vertices.map(({ name }) => name);
    assert.equal(names.filter((name) => /^Source: events/.test(name)).length, scans, names.join("\n"));
  };

  it("read their topic once, and a later insert reads all of it by itself", async () => {
    succeeded(await local("up", { a, b }));
    await send(1, { a: [1], b: [10] }, 1);
    assert.match(succeeded(await local("up", { a, b, c })).all, /continues/);
    await send(2, { a: [1, 2], b: [10, 20], c: [11, 22] }, 2);
  });

  it("are refused an edit that would part them", async () => {
    const hinted = `${b} /*+ OPTIONS('properties.max.poll.records' = '7') */`;
    refused(await local("up", { a, b: hinted, c }), /share one scan of .*events/);
  });

  it("keep their position when one of them goes, and when sharing is turned off", async () => {
    assert.match(succeeded(await local("up", { b, c }, { shares: false })).all, /continues/);
    await send(3, { a: [1, 2], b: [10, 20, 30], c: [11, 22, 33] }, 2);
    await cli(["local", "destroy", "--stack", "shared"]);
  });
});
