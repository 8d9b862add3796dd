// What lies in the source topics. It is laid out as the old job declares it, and no edit changes it.
import { SHOPS, STATUSES, stepsOf } from "./job.ts";

const START = Date.UTC(2026, 0, 1);

function topicsOf(jobs) {
  const topics = jobs.flatMap(stepsOf).flatMap(({ table, hint }) =>
    table
      ? [
          [hint?.topic ?? table, table],
          [table, table],
        ]
      : [],
  );
  return [...new Map(topics)].sort();
}

/** Records and watermarks, in the order of their times, and one cut. No record is late, and `qty` counts them. */
export function makeEvents(chance, old, next) {
  const topics = topicsOf([old, next]);
  const count = 20 + 10 * topics.length;
  const cutAt = chance.between(Math.ceil(count * 0.4), Math.floor(count * 0.75));
  // Flink dates a tombstone back to the row that it removes, so a temporal join's result would depend on timing.
  const hasTombstones = ![old, next].flatMap(stepsOf).some(({ kind }) => kind === "temporalJoin");
  const events = [];
  for (let at = 1, time = START; at <= count; at++) {
    time += 1000 * chance.between(1, Math.ceil(240 / count));
    const [topic, table] = chance.pick(topics);
    const row = {
      id: chance.between(1, 4),
      shop: chance.pick(SHOPS),
      status: chance.pick(STATUSES),
      amount: chance.percent(8) ? null : chance.between(1, 50),
      qty: at,
      spare: chance.between(500, 600),
      price: chance.between(10, 50) / 10,
      ts: new Date(time).toISOString().replace("T", " ").slice(0, 19),
    };
    events.push({
      kind: table === "stock" && hasTombstones && chance.percent(15) ? "tombstone" : "record",
      topic,
      table,
      time,
      row,
    });
    if (chance.percent(at < cutAt && at > cutAt - 4 ? 60 : 30)) events.push({ kind: "watermark", time });
    if (at === cutAt) events.push({ kind: "cut" });
  }
  return events;
}

/** The recorded connector's steps. `atCut` is `save`, which also ends them, `settle` or `pass`. */
export function stepsText(events, { tables }, atCut) {
  const end = atCut === "save" ? events.findIndex(({ kind }) => kind === "cut") + 1 : events.length;
  // A table that is looked up has no history.
  const played = events.filter(({ table }, at) => at < end || table === "cities");
  const lines = played.map(({ kind, topic, table, time, row }) => {
    if (kind === "cut") return [kind, atCut];
    if (kind === "watermark") return [kind, time];
    const { format, columns } = tables[table];
    return [kind, topic, time, format === "csv" ? columns.map(([name]) => row[name] ?? 0).join() : JSON.stringify(row)];
  });
  return lines.map((fields) => `${fields.join("\t")}\n`).join("");
}
