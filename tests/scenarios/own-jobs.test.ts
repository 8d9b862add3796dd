import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { sampled } from "../../scripts/sample.ts";
import { COMMAND, cli, eventually, file, stackArgs } from "../support/cli.ts";
import { api, emptyCloud, execute, runningNames } from "../support/cloud.ts";
import { MODULE, orders } from "../support/own-jobs.ts";
import { rowsNow, rowsOf, rowsThrough } from "../support/sinks.ts";

for (const deployer of sampled(["lambda", "provider"], 2)) {
  describe(`a stack of own jobs, through ${deployer}`, () => {
    const stack = () =>
      stackArgs(`own-jobs-${deployer}`, {
        deployer,
        jobs: {
          a_reader: { sql: "reader.sql" },
          b_module: { module: file("scale.ts", MODULE), options: { by: 10 } },
          shop: { sql: resolve("tests/fixtures/shop") },
        },
      });

    it("deploys writers before readers, makes each table once and drops none", async () => {
      await emptyCloud();
      file("reader.sql", "CREATE TABLE doubled AS SELECT id * 2 AS id FROM labelled");
      await execute("CREATE TABLE labelled (label STRING, id INT) DISTRIBUTED INTO 1 BUCKETS");
      await execute(
        "CREATE TABLE orders (id INT, currency STRING, amount DECIMAL(10, 2), placed TIMESTAMP(3)) DISTRIBUTED INTO 1 BUCKETS",
      );
      await cli(["produce", "orders", orders()]);
      assert.match((await cli(["local", "up", ...stack()])).stdout, /DROP is never deployed/);
      // The last job doubles each id. An order with no currency counts in no total.
      const halved = { orders: (mark) => ({ id: mark / 2, amount: "20.00" }) };
      assert.deepEqual((await rowsThrough("doubled", halved)).map(({ id }) => id).sort(), [2, 4]);
      assert.deepEqual((await rowsNow("labelled")).slice(0, -1), [
        { id: 1, label: "small" },
        { id: 2, label: "big; it's" },
      ]);
      assert.deepEqual((await rowsOf("totals", 2)).at(-1), { currency: "EUR", total: "30.50" });
      assert.deepEqual(await rowsOf("scaled", 1), [{ id: 10 }]);
    });

    it("leaves the statements alone when only comments and spacing change", async () => {
      const uids = async () =>
        Promise.all((await runningNames()).map(async (name) => (await api().get(name)).metadata.uid));
      const before = await uids();
      file("reader.sql", "-- Doubles.\ncreate table doubled as\n  select id*2 as `id` from labelled;");
      await cli(["local", "up", ...stack()]);
      assert.deepEqual([before.length, await uids()], [3, before]);
      await cli(["local", "destroy", ...stack()]);
    });
  });
}

describe("dev", () => {
  it("feeds and shows rows, survives a mistake, and deploys again on a save", async () => {
    await emptyCloud();
    const save = (label) =>
      file(
        "dev.sql",
        `CREATE TABLE src (n INT); CREATE TABLE dst (label STRING); INSERT INTO dst SELECT ${label} FROM src`,
      );
    const stack = stackArgs("loop", { deployer: "direct", jobs: { loop: { sql: save("'first'") } } });
    const child = spawn(process.execPath, [COMMAND, "dev", ...stack]);
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
    try {
      await eventually(() => assert.match(output, /dst {2}label=first/));
      save("nope");
      await eventually(() => assert.match(output, /dev\.sql:1:83: Column 'nope' not found.*Waiting for a save/s));
      assert.equal((await runningNames()).length, 1);
      save("'second'");
      await eventually(() => assert.match(output, /dst {2}label=second/));
      save("'third' || CAST(COUNT(*) OVER (ORDER BY $rowtime) AS STRING)");
      await eventually(() => assert.match(output, /Job "loop" resets\..*Deployed\./s));
      assert.equal((await runningNames()).length, 1);
    } finally {
      child.kill("SIGINT");
      assert.deepEqual(await once(child, "exit"), [0, null]);
    }
    await cli(["local", "destroy", ...stack]);
  });
});
