import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { sampled } from "../../scripts/sample.ts";
import { cli, eventually, file, jsonLines, refused, stackArgs, succeeded, tryCli } from "../support/cli.ts";
import { cloud, emptyCloud } from "../support/cloud.ts";
import { RUNTIME } from "../support/runtime.ts";
import { rowsNow, sendTo } from "../support/sinks.ts";

const PARTITIONS = 3;
const MINUTE = 60_000;
const START = Date.UTC(2026, 0, 1);
const timeAt = (minutes) => new Date(START + minutes * MINUTE).toISOString().slice(0, 23).replace("T", " ");
const minutes = (count) => `INTERVAL '${count}' MINUTE`;
const ONE_MINUTE = `TUMBLE(TABLE clicks, DESCRIPTOR(ts), ${minutes(1)})`;
const SHAPES = {
  tumbling: { call: ONE_MINUTE, startOf: (end) => end - 1 },
  hopping: { call: `HOP(TABLE clicks, DESCRIPTOR(ts), ${minutes(1)}, ${minutes(3)})`, startOf: (end) => end - 3 },
  cumulating: {
    call: `CUMULATE(TABLE clicks, DESCRIPTOR(ts), ${minutes(1)}, ${minutes(5)})`,
    startOf: (end) => 5 * Math.floor((end - 1) / 5),
  },
};
const WINDOWS = Object.fromEntries(sampled(Object.entries(SHAPES), 3));
const FIVE_MINUTES = `TUMBLE(TABLE clicks, DESCRIPTOR(ts), ${minutes(5)})`;
const SHOPS = ["a", "b"];

const everywhere = (rows) =>
  Array.from({ length: PARTITIONS }, (_, partition) => rows.map((row) => ({ partition, row }))).flat();

/**
 * Each minute has one click for each shop in each partition. An idle partition does not hold the watermark back, so a burst
 * could make its own rows late. The watermark is therefore a day behind, and only a later row, for no shop, moves it.
 */
async function click(from, to) {
  const rows = range(from, to - 1).flatMap((minute) => SHOPS.map((shop) => ({ shop, n: 1, ts: timeAt(minute + 0.5) })));
  await sendTo("clicks", everywhere(rows));
  await setTimeout(5000);
  await sendTo("clicks", everywhere([{ n: 0, ts: timeAt(24 * 60 + to - 0.75) }]));
}

/** `resized` has only its windows' start, and the others only their end. */
function sqlOf(name, call, factor, columns = name === "resized" ? "window_start" : "window_end") {
  return `CREATE TABLE clicks (shop STRING, n INT, ts TIMESTAMP(3), WATERMARK FOR ts AS ts - INTERVAL '1' DAY)
      DISTRIBUTED INTO ${PARTITIONS} BUCKETS;
    CREATE TABLE ${name} (shop STRING, mark TIMESTAMP(3), total INT) DISTRIBUTED INTO 2 BUCKETS;
    INSERT INTO ${name} SELECT shop, ${columns}, SUM(n * ${factor}) FROM TABLE(${call}) GROUP BY shop, window_start, window_end;`;
}

const range = (from, to, step = 1) => Array.from({ length: (to - from) / step + 1 }, (_, at) => from + at * step);
const rowsFor = (mark, length, factor) =>
  SHOPS.map((shop) => `${timeAt(mark)} ${shop} ${length * PARTITIONS * factor}`);
const holds = (sink, wanted) =>
  eventually(async () => {
    const rows = (await rowsNow(sink)).map(({ shop, mark, total }) => `${timeText(mark)} ${shop} ${total}`);
    assert.deepEqual(rows.sort(), wanted.sort(), sink);
  }, 90_000);
const timeText = (value) =>
  String(value)
    .replace("T", " ")
    .replace(/(:\d\d)$/, "$1.000");

/** Checks the sinks of unchanged shape. `factorAt` gives the revision that should have written a window's end. */
async function sameShapesHold(lastEnd, factorAt) {
  for (const [name, { startOf }] of Object.entries(WINDOWS))
    await holds(
      name,
      range(1, lastEnd).flatMap((end) => rowsFor(end, end - Math.max(0, startOf(end)), factorAt(end))),
    );
}

for (const target of sampled(["confluent", "managed-flink"], 2)) {
  describe(`cutting windowed jobs over inside their sinks, on ${target}`, () => {
    const stack = `cuts-${target}`;
    const local = (operation, { factor, resized, having = "", entry = {}, only, more }, options) => {
      const calls = { ...Object.fromEntries(Object.entries(WINDOWS).map(([name, { call }]) => [name, call])), resized };
      const jobs = Object.entries(calls).map(([name, call]) => {
        const sql = name === only ? more : sqlOf(name, call, factor).replace(/;$/, having);
        return [name, { sql: file(`${name}.sql`, sql), target, ...entry }];
      });
      const confluent = { environmentId: cloud.environmentId, kafkaClusterId: cloud.kafkaClusterId };
      const own = target === "confluent" ? { confluent } : { managedFlink: { runtime: RUNTIME } };
      return tryCli(["local", operation, ...stackArgs(stack, { ...own, jobs: Object.fromEntries(jobs) })], options);
    };
    const FIRST = { factor: 1, resized: ONE_MINUTE };
    const SECOND = { factor: 100, resized: FIVE_MINUTES, entry: { rebuild: true } };

    before(emptyCloud);
    after(() => cli(["local", "destroy", "--stack", stack]));

    it("names the key in the verdict, and shows the edit's rows in the pull request's comment", async () => {
      succeeded(await local("up", FIRST));
      await click(0, 8);
      await sameShapesHold(7, () => 1);
      await holds(
        "resized",
        range(0, 6).flatMap((start) => rowsFor(start, 1, 1)),
      );

      const verdicts = file(`${stack}.jsonl`, "");
      const samples = { clicks: file("clicks.json", jsonLines([{ shop: "a", n: 2, ts: timeAt(0.5) }])) };
      const edit = {
        ...FIRST,
        entry: { samples },
        only: "resized",
        more: sqlOf("resized", ONE_MINUTE, 100),
      };
      const { all } = succeeded(await local("preview", edit, { env: { FLINKSTACK_VERDICTS: verdicts } }));
      assert.match(all, /Job "resized": resets\..*\n\s+rebuild: true\n/s);
      const { stdout } = await tryCli(["comment", verdicts.replace(/[^/]*$/, "")]);
      assert.match(stdout, /```diff\nOn its sample rows:\nresized: 1 appear, 1 go.*\n\+ +a .* 200\n- +a .* 2\n```/s);
      assert.equal(readFileSync(verdicts, "utf8").match(/On its sample rows/g).length, 1);
    });

    it("says why there is no clean cut, and offers a new version", async () => {
      const wider = sqlOf("resized", `HOP(TABLE clicks, DESCRIPTOR(ts), ${minutes(1)}, ${minutes(6)})`, 1);
      const result = await local("up", { ...FIRST, entry: { rebuild: true }, only: "resized", more: wider });
      refused(result, /Job "resized": resets\..*no clean cut, because hopping windows overlap.*\n\s+version: 2\n/s);
    });

    it("writes every window once, by the old query or the new one, and goes on after a cut that comes too soon", async () => {
      const { all } = succeeded(await local("up", SECOND));
      assert.equal(
        new Set(all.match(/Job "\w+": rebuilds\. It is cut over inside/g)).size,
        Object.keys(WINDOWS).length + 1,
      );
      // The change of size has not finished. On Managed Flink only the new jar can tell, so the update is rolled back.
      const tooSoon = await local("up", { ...SECOND, only: "resized", more: sqlOf("resized", ONE_MINUTE, 7) });
      const { all: refusal } = refused(tooSoon, /no clean cut, because its last cut-over is not finished/);
      assert.match(refusal, target === "confluent" ? /statements were not touched/ : /The last good one runs again/);
      await click(8, 17);
      await sameShapesHold(16, (end) => (end <= 7 ? 1 : 100));
      await holds("resized", [...range(0, 9).flatMap((start) => rowsFor(start, 1, 1)), ...rowsFor(10, 5, 100)]);
    });

    it("keeps the cut through a stop and an edit, and cuts over a second time", async () => {
      succeeded(await local("up", { ...SECOND, entry: { stopped: true } }));
      // On Managed Flink a new filter continues, and its plan must still have the cut.
      const having = target === "confluent" ? "" : " HAVING SUM(n * 100) >= 0";
      const { all } = succeeded(await local("up", { ...SECOND, having, entry: {} }));
      assert.match(all, target === "confluent" ? /Job "resized": unchanged/ : /Job "resized": continues/);
      succeeded(await local("up", { factor: 7, resized: ONE_MINUTE, entry: { rebuild: true } }));
      await click(17, 20);
      await sameShapesHold(19, (end) => (end <= 7 ? 1 : end <= 16 ? 100 : 7));
      await holds("resized", [
        ...range(0, 9).flatMap((start) => rowsFor(start, 1, 1)),
        ...rowsFor(10, 5, 100),
        ...range(15, 18).flatMap((start) => rowsFor(start, 1, 7)),
      ]);
    });
  });
}
