import assert from "node:assert/strict";
import { existsSync, globSync, readFileSync, readlinkSync } from "node:fs";
import { isAlive } from "../../engine/lock.ts";
import { ensureCloud, findCloud } from "../../local/control.ts";
import { localPaths } from "../../local/paths.ts";
import { sampled } from "../../scripts/sample.ts";
import { cli, eventually, exec, file, refused, tryCli } from "../support/cli.ts";
import {
  api,
  cloud,
  emptyCloud,
  execute,
  produce,
  start,
  statementFor,
  submit,
  tableNames,
  tryExecute,
  until,
} from "../support/cloud.ts";
import { rowsNow, rowsOf, rowsThrough } from "../support/sinks.ts";

const SNAPSHOT = { properties: { "sql.snapshot.mode": "now" } };

describe("the local cloud", () => {
  before(emptyCloud);

  describe("Confluent's dialect", () => {
    it("hides $rowtime from * and windows on it", async () => {
      await execute("CREATE TABLE clicks (page STRING) DISTRIBUTED INTO 1 BUCKETS");
      await produce(
        "clicks",
        ["00:00:10", "00:00:50", "00:01:10"].map((time) => ({ page: "a", $rowtime: `2026-01-02 ${time}` })),
      );
      assert.deepEqual((await execute("SELECT * FROM clicks", SNAPSHOT))[0], ["a"]);
      assert.deepEqual((await execute("SELECT c.$rowtime FROM clicks c", SNAPSHOT))[0], ["2026-01-02 00:00:10.000"]);
      await execute(`ALTER TABLE clicks MODIFY WATERMARK FOR $rowtime AS $rowtime - INTERVAL '1' SECOND`);
      const { name } =
        await start(`CREATE TABLE per_minute DISTRIBUTED INTO 1 BUCKETS AS SELECT window_start, COUNT(*) AS n
        FROM TABLE(TUMBLE(TABLE clicks, DESCRIPTOR($rowtime), INTERVAL '1' MINUTE)) GROUP BY window_start, window_end`);
      assert.deepEqual(await rowsOf("per_minute", 1), [{ window_start: "2026-01-02 00:00:00.000", n: 2n }]);
      await api().delete(name);
    });

    it("keeps an upsert table's last row for each key, in JSON with a raw key", async () => {
      await execute(
        "CREATE TABLE stock (item STRING PRIMARY KEY NOT ENFORCED, n INT) WITH ('key.format' = 'raw', 'value.format' = 'json-registry')",
      );
      await execute("INSERT INTO stock VALUES ('a', 1), ('b', 2), ('a', 3)");
      await execute("CREATE VIEW plenty AS SELECT * FROM stock WHERE n > 2");
      assert.deepEqual((await execute("SELECT * FROM stock", SNAPSHOT)).sort(), [
        ["a", "3"],
        ["b", "2"],
      ]);
      assert.deepEqual(await execute("SELECT * FROM plenty", SNAPSHOT), [["a", "3"]]);
    });

    const refusals = [
      ["CREATE TABLE x (a INT, k INT) DISTRIBUTED BY (k)", /Key columns must come first/],
      ["CREATE TABLE x (a INT) WITH ('connector' = 'kafka')", /Leave out the 'connector' option/],
      ["CREATE TABLE x (a INT) WITH ('kafka.partitions' = '1')", /DISTRIBUTED INTO 1 BUCKETS/],
      ["CREATE TABLE x (a INT) WITH ('value.format' = 'json')", /Use 'json-registry'/],
      ["CREATE TEMPORARY TABLE x (a INT)", /Unsupported statement/],
      ["CREATE TABLE clicks (a INT)", /already exists/],
      ["ALTER TABLE clicks ADD extra INT", /Schema Registry/],
      ["SELECT PROCTIME()", /no PROCTIME/],
      ["SELECT COUNT(*) FROM clicks GROUP BY TUMBLE($rowtime, INTERVAL '1' HOUR)", /group window/],
      ["CREATE TABLE x (a INT, b AS `$rowtime`)", /Unknown identifier '\$rowtime'/],
      ["CREATE TABLE x (a INT, `$rowtime` TIMESTAMP_LTZ(3) METADATA VIRTUAL)", /reserved for system columns/],
      ["CREATE TABLE x (a INT) WITH ('kafka.replica-placement' = 'zonal')", /Unsupported option/],
      ["SELECT nope FROM clicks", /Column 'nope' not found/],
      ["SELECT 1; SELECT 2", /single statement/],
    ];
    for (const [sql, reason] of refusals) {
      it(`fails ${sql}`, async () => {
        const { phase, detail } = await tryExecute(sql);
        assert.equal(phase, "FAILED");
        assert.match(detail, reason);
      });
    }

    it("stores nothing for a dry run", async () => {
      const dry = (sql) => api().create(statementFor(sql, { name: "dry", properties: { "sql.dry-run": "true" } }));
      assert.equal((await dry("CREATE TABLE never (a INT)")).status.phase, "COMPLETED");
      assert.equal((await dry("SELECT page FROM clicks")).status.traits.schema.columns[0].name, "page");
      assert.equal(await api().get("dry"), undefined);
      assert.ok(!(await tableNames()).includes("never"));
    });

    it("fails a running statement with the root cause", async () => {
      await execute("CREATE TABLE numbers (n INT)");
      const { name } = await submit("INSERT INTO numbers SELECT CAST(page AS INT) FROM clicks");
      const { status } = await until(name, (statement) => statement.status.phase === "FAILED");
      assert.match(status.detail, /For input string: 'a'/);
      assert.equal((await api().exceptions(name)).at(-1).message, status.detail);
    });
  });

  describe("produce and tail", () => {
    before(() =>
      execute(
        "CREATE TABLE prices (id BIGINT NOT NULL, price DECIMAL(20, 2), seen TIMESTAMP(3)) DISTRIBUTED INTO 1 BUCKETS",
      ),
    );

    it("writes nothing when one row is bad", async () => {
      refused(
        await tryCli(["produce", "prices", file("bad.csv", "id,price\n1,1.5\n2,1.555\n")]),
        /bad\.csv:3: column "price": "1.555" does not fit/,
      );
      assert.deepEqual(await rowsNow("prices"), []);
    });

    it("prints every digit, and times in UTC whatever the zone", async () => {
      const env = { TZ: "Asia/Kolkata" };
      await cli(["produce", "prices"], {
        env,
        input: '[{"id": 9007199254740993, "price": 123456789012345678.9, "seen": "2026-01-02T04:04:05.678+01:00"}]',
      });
      const { stdout } = await cli(["tail", "prices", "--json", "--timeout", "1"], { env });
      assert.equal(stdout, '{"id":9007199254740993,"price":123456789012345678.90,"seen":"2026-01-02 03:04:05.678"}\n');
    });

    it("suggests the nearest table", async () => {
      refused(await tryCli(["tail", "price"]), /no table "price"\. Did you mean "prices"/);
    });
  });

  describe("its processes", () => {
    const family = async () => {
      const { stdout } = await exec("ps", ["-A", "-o", "pid=,ppid="]);
      const pairs = stdout
        .trim()
        .split("\n")
        .map((line) => line.trim().split(/\s+/).map(Number));
      return [cloud.pid, ...pairs.filter(([, parent]) => parent === cloud.pid).map(([pid]) => pid)];
    };

    it("listens on loopback only, with jar upload off", async () => {
      const pids = await family();
      assert.equal(pids.length, 2 + (await findCloud()).engines.length);
      for (const address of await listeningAddresses(pids)) assert.match(address, /^(0100007F|127\.0\.0\.1):/);
      assert.equal((await (await fetch(`${cloud.flinkUi}/config`)).json()).features["web-submit"], false);
    });

    it("include no Postgres while no stack needs one", () => assert.ok(!existsSync(localPaths().postgres)));

    it("refuses a web page's requests", async () => {
      assert.equal(
        (await fetch(`${cloud.schemaRegistryUrl}/subjects`, { headers: { origin: "https://example.com" } })).status,
        403,
      );
    });

    for (const ending of sampled(["stop", "kill"], 2)) {
      it(`leaves none behind after a ${ending}, and goes on without losing or doubling a row`, async () => {
        for (const name of ["in", "out"])
          await execute(`CREATE TABLE ${ending}_${name} (n INT) DISTRIBUTED INTO 1 BUCKETS`);
        const { name } = await submit(`INSERT INTO ${ending}_out SELECT n FROM ${ending}_in`);
        await produce(`${ending}_in`, [{ n: 1 }]);
        await rowsOf(`${ending}_out`, 1);
        await produce(`${ending}_in`, [{ n: 2 }]);
        const pids = await family();
        if (ending === "stop") await cli(["local", "stop"]);
        else process.kill(cloud.pid, "SIGKILL");
        await eventually(() => assert.deepEqual(pids.filter(isAlive), []));
        assert.equal(await findCloud(), undefined);
        refused(await tryCli(["local", "status"]), /not running/);

        Object.assign(cloud, await ensureCloud(localPaths(), true));
        await produce(`${ending}_in`, [{ n: 3 }]);
        const rows = await rowsThrough(`${ending}_out`, { [`${ending}_in`]: (n) => ({ n }) });
        assert.deepEqual(rows, [{ n: 1 }, { n: 2 }, { n: 3 }]);
        await api().delete(name);
      });
    }
  });
});

async function listeningAddresses(pids) {
  if (process.platform !== "linux") {
    return (await exec("lsof", ["-nP", "-a", "-p", pids.join(), "-iTCP", "-sTCP:LISTEN", "-Fn"])).stdout.match(
      /(?<=^n).*/gm,
    );
  }
  const link = (path) => {
    try {
      return readlinkSync(path);
    } catch {
      return "";
    }
  };
  const sockets = new Set(pids.flatMap((pid) => globSync(`/proc/${pid}/fd/*`).map(link)));
  const lines = globSync("/proc/net/tcp{,6}").flatMap((path) => readFileSync(path, "utf8").trim().split("\n"));
  const addresses = lines
    .map((line) => line.trim().split(/\s+/))
    .filter((cells) => cells[3] === "0A" && sockets.has(`socket:[${cells[9]}]`));
  assert.ok(addresses.length >= 5);
  return addresses.map((cells) => cells[1]);
}
