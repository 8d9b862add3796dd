import assert from "node:assert/strict";
import { sampled } from "../../scripts/sample.ts";
import { cli, file, refused, stackArgs, tryCli } from "../support/cli.ts";
import {
  api,
  assertNoSecret,
  cloud,
  emptyCloud,
  execute,
  faults,
  produce,
  runningNames,
  until,
} from "../support/cloud.ts";
import { copiedRows, startFlow, tagsOf } from "../support/flow.ts";
import { tokenIn } from "../support/revisions.ts";

const existing = () => ({ environmentId: cloud.environmentId, kafkaClusterId: cloud.kafkaClusterId });
const tagged = (tag) => `SELECT id, '${tag}' FROM src`;
const COUNTING = "SELECT id, CAST(COUNT(*) OVER (ORDER BY $rowtime) AS STRING) FROM src";

function stackOf(name, deployer) {
  return (query, { before = "", sink = "id INT, tag STRING", job = {}, jobs = {}, ...config } = {}) => {
    const tables = `CREATE TABLE src (id INT) DISTRIBUTED INTO 3 BUCKETS; CREATE TABLE dst (${sink}) DISTRIBUTED INTO 1 BUCKETS;`;
    const sql = file("copy.sql", `${tables}\n${before}\nINSERT INTO dst (id, tag)\n${query};`);
    return stackArgs(name, { deployer, confluent: existing(), jobs: { copy: { sql, ...job }, ...jobs }, ...config });
  };
}

const up = (args) => cli(["local", "up", ...args]);
const preview = async (args) => (await cli(["local", "preview", ...args])).all;
const statements = async () =>
  (await api().list()).map(({ name, metadata }) => `${name} ${metadata.uid} ${metadata.resource_version}`);
const running = async () => api().get((await runningNames())[0]);

for (const deployer of sampled(["lambda", "direct"], 2)) {
  describe(`changing a running job with ${deployer}`, () => {
    const stack = stackOf(`changes-${deployer}`, deployer);
    const status = async () =>
      JSON.parse((await cli(["status", "--json", "--stack", `changes-${deployer}`])).stdout).copy;
    let flow;

    before(emptyCloud);
    after(() => flow?.stop());

    it("gives each row to the sink exactly once through A → B → A → C, with rows flowing", async () => {
      await up(stack(tagged("A")));
      flow = startFlow();
      const untouched = await statements();
      assert.match(
        await preview(stack(tagged("B"))),
        /Job "copy": continues\. Both revisions are stateless.*-SELECT id, 'A'.*\+SELECT id, 'B'/s,
      );
      assert.deepEqual(await statements(), untouched);
      for (const tag of "BAC") await up(stack(tagged(tag)));
      assert.deepEqual(tagsOf(await flow.end()), [..."ABAC"]);
      assert.equal((await runningNames()).length, 1);
    });

    it("keeps its position through a new pool, a stop by hand and another deployer", async () => {
      flow = startFlow((await copiedRows()).length);
      const { name } = await running();
      const moved = { confluent: { ...existing(), computePoolId: cloud.computePoolId } };
      refused(
        await tryCli(["local", "preview", ...stack(tagged("C"), { ...moved, job: { stopped: true } })]),
        /Change the pool while the job is not stopped/,
      );
      await up(stack(tagged("C"), moved));
      assert.equal((await api().get(name)).spec.compute_pool_id, cloud.computePoolId);

      await api().setStopped(name, true);
      await until(name, (statement) => statement.status.phase === "STOPPED");
      assert.equal((await status()).phase, "STOPPED");
      refused(
        await tryCli(["local", "preview", "--expect-no-changes", ...stack(tagged("C"), moved)]),
        /is STOPPED and should run/,
      );
      if (deployer === "direct")
        refused(
          await tryCli(["local", "refresh", "--expect-no-changes", ...stack(tagged("C"), moved)]),
          /has drifted: its statement is STOPPED/,
        );
      await up(stack(tagged("C"), moved));
      await cli(["local", "preview", "--expect-no-changes", ...stack(tagged("C"), moved)]);

      refused(
        await tryCli(["local", "preview", ...stack(tagged("C"), { deployer: "provider" })]),
        /this switch would end the job/,
      );
      // Each of these replaces the resource that deploys the job. The first also replaces its pool again.
      const others =
        deployer === "lambda"
          ? [{ lambda: { functionName: "one" } }, { lambda: { functionName: "two" } }, { deployer: "direct" }]
          : [];
      for (const config of [...others, ...(deployer === "lambda" ? [{}] : [])])
        await up(stack(tagged("C"), { ...moved, ...config }));
      assert.deepEqual(await runningNames(), [name]);
      await flow.end();
      await up(stack(tagged("C")));
    });

    it("shows a failed statement, and mends it only with consent", async () => {
      const { name } = await running();
      await faults.fail(name, "out of memory");
      const { phase, statementName, lastException } = await status();
      assert.deepEqual([phase, statementName, lastException.message], ["FAILED", name, "out of memory"]);
      const shown = await preview(stack(tagged("C")));
      assert.match(
        shown,
        /resets\. Statement \S+ has failed \(out of memory\).*reads src again.*written to dst a second time/s,
      );
      refused(await tryCli(["local", "up", ...stack(tagged("C"))]), new RegExp(`reset: ${tokenIn(shown)}`));
      assertNoSecret((await up(stack(tagged("C"), { job: { reset: tokenIn(shown) } }))).all);
      assert.equal((await status()).phase, "RUNNING");
    });

    it("refuses up after a destroy that left rows, until that step is consented to", async () => {
      await cli(["local", "destroy", ...stack(tagged("C"))]);
      assert.deepEqual(await api().list(), []);
      const reset = tokenIn(
        refused(
          await tryCli(["local", "up", ...stack(tagged("C"))]),
          /no statement to go on from, and dst already holds rows/,
        ).all,
      );
      assert.deepEqual(await runningNames(), []);
      await up(stack(tagged("C"), { job: { reset } }));
      await copiedRows();
      await api().delete((await running()).name);
      const again = tokenIn(
        refused(await tryCli(["local", "up", ...stack(tagged("C"), { job: { reset } })]), /already holds rows/).all,
      );
      assert.notEqual(again, reset);
      await cli(["local", "destroy", ...stack(tagged("C"))]);
    });
  });
}

for (const deployer of sampled(["lambda", "provider"], 2)) {
  describe(`editing a stateful job with ${deployer}`, () => {
    const stack = stackOf(`stateful-${deployer}`, deployer);
    const jobs = () => ({
      reader: { sql: file("reader.sql", "CREATE TABLE last (id INT); INSERT INTO last SELECT id FROM dst") },
    });
    const ttl = (days, job = {}) =>
      stack(COUNTING, { before: `SET 'sql.state-ttl' = '${days} d';`, job, jobs: jobs() });

    it("refuses a property-only edit with the old job running, and takes one consent for one step", async () => {
      await emptyCloud();
      await up(ttl(1));
      const untouched = await statements();
      const shown = await preview(ttl(2));
      assert.match(shown, /Job "copy": resets\..*-SET 'sql.state-ttl' = '1 d';.*Downstream: reader\./s);
      assert.match(shown, /Job "reader": unchanged/);
      const reset = tokenIn(shown);
      refused(await tryCli(["local", "up", ...ttl(2)]), new RegExp(`reset: ${reset}`));
      assert.deepEqual(await statements(), untouched);
      await up(ttl(2, { reset }));
      const live = await api().list(({ status }) => status.phase === "RUNNING");
      assert.deepEqual(
        live.map(({ spec }) => spec.properties["sql.state-ttl"]),
        ["2 d", undefined],
      );
      refused(await tryCli(["local", "up", ...ttl(1, { reset })]), /It is refused without consent/);
      if (deployer === "provider") {
        await api().setStopped(live[0].name, true);
        await until(live[0].name, ({ status }) => status.phase === "STOPPED");
        refused(await tryCli(["local", "up", ...ttl(2)]), /Run pulumi refresh/);
        await cli(["local", "refresh", ...ttl(2)]);
        await up(ttl(2));
        assert.equal((await runningNames()).length, 2);
      } else {
        const wider = {
          reader: { sql: file("reader.sql", "CREATE TABLE last (id INT); INSERT INTO last SELECT id + more FROM dst") },
        };
        const both = await preview(stack(COUNTING, { sink: "id INT, tag STRING, more INT", jobs: wider }));
        assert.match(both, /Job "reader": continues\..*an earlier job is still to make\. The local engine accepts/s);
        assert.match(await preview(stack(COUNTING)), /Job "reader": removed\. Statement reader-\S+ is ended/);
      }
      refused(
        await tryCli([
          "local",
          "preview",
          ...stack(COUNTING, { deployer: deployer === "lambda" ? "provider" : "lambda" }),
        ]),
        /this switch would end the job/,
      );
      await cli(["local", "destroy", ...ttl(2)]);
      assert.deepEqual(await runningNames(), []);
    });
  });
}

describe("changing a table", () => {
  const stack = stackOf("tables", "lambda");
  const sink = "id INT, tag STRING, note STRING";
  const inPlace =
    "ALTER TABLE dst SET ('kafka.retention.time' = '30 days'); ALTER TABLE dst MODIFY WATERMARK FOR $rowtime AS $rowtime - INTERVAL '7' SECOND;";

  it("adds a nullable column through Schema Registry, and sets retention and a watermark", async () => {
    await emptyCloud();
    await up(stack(tagged("A")));
    await produce("src", [{ id: 1 }]);
    const edited = () => stack(tagged("B"), { sink, before: inPlace });
    assert.match(
      await preview(edited()),
      /continues\..*dst gains note STRING.*gets the watermark.*'30 days'.*The local engine accepts its SQL, which is stateless/s,
    );
    await up(edited());
    await produce("src", [{ id: 2 }]);
    assert.deepEqual(await copiedRows(), [
      { id: 1, tag: "A", note: null },
      { id: 2, tag: "B", note: null },
    ]);
    const [[watermark]] = await execute(
      "SELECT WATERMARK_EXPRESSION FROM INFORMATION_SCHEMA.`TABLES` WHERE TABLE_NAME = 'dst'",
    );
    assert.match(watermark, /'7' SECOND/);
    assert.ok(
      (await execute("SELECT OPTION_VALUE FROM INFORMATION_SCHEMA.TABLE_OPTIONS WHERE TABLE_NAME = 'dst'"))
        .flat()
        .includes("30 days"),
    );
  });

  it("refuses any other change at preview, with each column", async () => {
    const untouched = await statements();
    const result = await tryCli([
      "local",
      "preview",
      ...stack(tagged("B"), { sink: "id BIGINT, tag STRING, note STRING, must INT NOT NULL" }),
    ]);
    refused(result, /Column dst\.id is INT, but is declared BIGINT.*Column dst\.must is new, so it must be nullable/s);
    assert.deepEqual(await statements(), untouched);
  });

  it("refuses SQL that the target refuses at preview, and says when it cannot look", async () => {
    refused(
      await tryCli(["local", "preview", ...stack("SELECT nope, 'B' FROM src", { sink })]),
      /Flink refused its SQL: Column 'nope' not found/,
    );
    await faults.set({ rules: [{ fault: "lose-reply", times: 99 }] });
    const shown = await preview(stack(COUNTING, { sink })).finally(() => faults.set({}));
    assert.match(
      shown,
      /not checked\. .*did not answer.*The local engine accepts its SQL, which keeps state for an aggregate/s,
    );
    await cli(["local", "destroy", ...stack(COUNTING)]);
  });
});
