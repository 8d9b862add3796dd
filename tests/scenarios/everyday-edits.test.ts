import assert from "node:assert/strict";
import pg from "pg";
import { localPostgres } from "../../cli/clients.ts";
import { loadJob } from "../../loader/load-job.ts";
import { sampled } from "../../scripts/sample.ts";
import { cli, eventually, file, jsonLines, stackArgs, tryCli } from "../support/cli.ts";
import { cloud, emptyCloud, produce, storeSecret } from "../support/cloud.ts";
import { EVERYDAY_EDITS } from "../support/everyday-edits.ts";
import { RUNTIME } from "../support/runtime.ts";
import { rowsNow } from "../support/sinks.ts";

/** How many edits share a stack. Each is a job of its own, and may run two versions at once. */
const BATCH = 10;
const at = (time) => `2026-01-01 ${time}`;
const sale = (id, store, zone, price, units, time, state = "paid") => ({
  id,
  store,
  zone,
  state,
  price,
  units,
  ts: at(`${time}.000`),
});
const BEFORE = {
  sales: [
    sale(1, "x", "north", 100, 2, "00:00:10"),
    sale(2, "y", "south", 20, 1, "00:00:20"),
    sale(3, "x", "south", 30, 3, "00:01:10"),
  ],
  parcels: [
    { sale: 1, courier: "post" },
    { sale: 4, courier: "van" },
  ],
  shelf: [
    { item: "p", amount: 1, store: "x" },
    { item: "q", amount: 2, store: "y" },
  ],
};
const AFTER = {
  sales: [
    sale(4, "x", "north", 60, 1, "00:01:20"),
    sale(5, "y", "north", 7, 1, "00:02:30", "void"),
    sale(6, "y", "south", 70, 2, "00:06:00"),
    sale(7, "z", "north", 8, 1, "00:11:00"),
  ],
  parcels: [
    { sale: 2, courier: "van" },
    { sale: 6, courier: "post" },
  ],
  shelf: [{ item: "p", amount: 5, store: "z" }],
  online: [{ store: "x", price: 1000 }],
};
const STORES = ["x", "y", "z"].map((store) => ({ store, town: `town ${store}`, owner: `owner ${store}` }));
/** The rows before the edit close the windows up to the first of these times, and the later rows up to the second. */
const [CLOSED_BEFORE, CLOSED_AFTER] = ["00:01", "00:10"];

let database;

async function fillDatabase() {
  const { sslMode, ...access } = await localPostgres(cloud);
  const client = new pg.Client({ ...access, ssl: false });
  await client.connect();
  await client.query("CREATE TABLE everyday_stores (store TEXT PRIMARY KEY, town TEXT, owner TEXT)");
  for (const row of STORES) await client.query("INSERT INTO everyday_stores VALUES ($1, $2, $3)", Object.values(row));
  await client.end();
  await storeSecret("everyday-db", { password: access.password });
  return `'connector' = 'jdbc', 'url' = 'jdbc:postgresql://${access.host}:${access.port}/${access.database}',
    'table-name' = 'everyday_stores', 'username' = '${access.user}', 'password' = '\${secretsmanager:everyday-db:password}'`;
}

/** One revision of an edit's job, as a file. */
function revision(edit, which) {
  const sql = edit[which].replaceAll("@", `${edit.name}_`).replace("<database>", () => database);
  const path = file(`${edit.name}-${which}.sql`, sql);
  const job = loadJob(path);
  const sourcesIn = (...batches) =>
    job.reads.map((name) => [name, batches.flatMap((rows) => rows[name.slice(edit.name.length + 1)] ?? [])]);
  return {
    path,
    sinks: job.tables.filter(({ name }) => job.writes.includes(name)),
    async send(rows) {
      for (const [name, own] of sourcesIn(rows)) if (own.length > 0) await produce(name, own);
    },
    /** What a run of it alone gives, from empty state. */
    async rowsFor(target, ...batches) {
      const inputs = sourcesIn({ stores: STORES }, ...batches).filter(([, rows]) => rows.length > 0);
      const flags = inputs.flatMap(([name, rows]) => ["--input", `${name}=${file(`${name}.json`, jsonLines(rows))}`]);
      const runtime = target === "confluent" ? "2.2" : RUNTIME;
      return JSON.parse((await cli(["run", path, ...flags, "--runtime", runtime, "--json"])).stdout);
    },
  };
}

const textOf = (row, columns) =>
  columns.map(({ name }) => String(row[name] ?? null).replace(/^(\d{4}-.{5})[T ](.{8}).*/, "$1 $2")).join(" | ");
const opened = (from, to) => (row) => row.opened === undefined || (row.opened >= at(from) && row.opened < at(to));
const latestOf = (rows, key) => [...new Map(rows.map((row) => [key.map((name) => row[name]).join(), row])).values()];

function holds(topic, { columns, primaryKey }, wanted) {
  return eventually(async () => {
    const rows = await rowsNow(topic);
    const latest = primaryKey.length > 0 ? latestOf(rows, primaryKey) : rows;
    assert.deepEqual(
      latest.map((row) => textOf(row, columns)).sort(),
      wanted.map((row) => textOf(row, columns)).sort(),
      topic,
    );
  }, 60_000);
}

/** An upsert sink or a new table has what the new query gives. An append sink that stays has some rows of each query. */
async function rightRows({ old, next, route, statelessOn, takesOver = CLOSED_BEFORE }, target, sink, whole) {
  const { name, columns, primaryKey } = sink;
  // A copy with no state writes a key again only when that key is updated.
  if (statelessOn && route === "up")
    return latestOf(
      [...(await old.rowsFor(target, BEFORE))[name], ...(await next.rowsFor(target, AFTER))[name]],
      primaryKey,
    );
  if (route === "version" || primaryKey.length > 0 || !old.sinks.some((each) => each.name === name))
    return whole.filter(opened("00:00", CLOSED_AFTER));
  if (columns.some((column) => column.name === "opened")) {
    const byOld = (await old.rowsFor(target, BEFORE, AFTER))[name].filter(opened("00:00", takesOver));
    return [...byOld, ...whole.filter(opened(takesOver, CLOSED_AFTER))];
  }
  const earlier = (await next.rowsFor(target, BEFORE))[name].map((row) => textOf(row, columns));
  return [
    ...(await old.rowsFor(target, BEFORE))[name],
    ...whole.filter((row) => !earlier.includes(textOf(row, columns))),
  ];
}

for (const target of sampled(["confluent", "managed-flink"], 2)) {
  const numbered = EVERYDAY_EDITS.map((edit, index) => ({
    ...edit,
    name: `e${index + 1}`,
    route: target === "managed-flink" && edit.statelessOn === RUNTIME ? "up" : edit.routes[target],
  }));
  const chosen = sampled(
    numbered.filter(({ route }) => route),
    17,
  );
  for (const [number, batch] of Map.groupBy(chosen, (_, index) => Math.floor(index / BATCH) + 1)) {
    describe(`everyday edits on ${target}, batch ${number}`, () => {
      const stack = `everyday-${target}-${number}`;
      const KEYS = { up: {}, version: { version: 2 }, rebuild: { rebuild: true } };
      let [edits, preview] = [];
      const argsOf = (entryOf) => {
        const jobs = Object.fromEntries(edits.map((edit) => [edit.name, { target, ...entryOf(edit) }]));
        const confluent = { environmentId: cloud.environmentId, kafkaClusterId: cloud.kafkaClusterId, maxCfu: 30 };
        return stackArgs(stack, {
          ...(target === "confluent" ? { confluent, deployer: "direct" } : { managedFlink: { runtime: RUNTIME } }),
          jobs,
        });
      };

      before(async function () {
        this.timeout(batch.length * 120_000 + 180_000);
        await emptyCloud();
        if (batch.some(({ next }) => next.includes("<database>"))) database ??= await fillDatabase();
        edits = batch.map((edit) => ({ ...edit, old: revision(edit, "old"), next: revision(edit, "next") }));
        await cli(["local", "up", ...argsOf(({ old }) => ({ sql: old.path }))]);
        for (const { old } of edits) await old.send(BEFORE);
        for (const { old } of edits) {
          const rows = await old.rowsFor(target, BEFORE);
          for (const sink of old.sinks)
            await holds(sink.name, sink, rows[sink.name].filter(opened("00:00", CLOSED_BEFORE)));
        }
        preview = (await tryCli(["local", "preview", ...argsOf(({ next }) => ({ sql: next.path }))])).stdout;
        await cli(["local", "up", ...argsOf(({ next, route }) => ({ sql: next.path, ...KEYS[route] }))]);
        for (const { next } of edits) await next.send(AFTER);
      });
      after(() => cli(["local", "destroy", "--stack", stack]));

      for (const [index, { what, name, route }] of batch.entries())
        it(`${what}: ${route}`, async () => {
          const verdict = preview
            .split("Diagnostics:")[1]
            .split(/(?=Job "e\d+": (?:resets|refused|continues|unchanged))/)
            .find((text) => text.startsWith(`Job "${name}"`));
          assert.equal(/^\s+(version|rebuild): (2|true)$/m.exec(verdict)?.[1] ?? "up", route, verdict);
          const edit = edits[index];
          const rows = await edit.next.rowsFor(target, BEFORE, AFTER);
          for (const sink of edit.next.sinks) {
            const wanted = await rightRows(edit, target, sink, rows[sink.name]);
            assert.ok(wanted.length > 0);
            await holds(route === "version" ? `${sink.name}_v2` : sink.name, sink, wanted);
          }
        });
    });
  }
}
