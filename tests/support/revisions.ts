import { insert, job, sql, t, table } from "../../model/index.ts";

/** One job from `src` to `dst`, in as many revisions as there are tags. */
export function copyJob(
  tag,
  { stateful = false, properties = {}, columns = {}, sink = {}, name = "copy", sinkName = "dst", hint = "" } = {},
) {
  const source = table("src", { columns: { id: t.int() }, partitions: 1 });
  const target = table(sinkName, { columns: { id: t.int(), tag: t.string(), ...columns }, partitions: 1, ...sink });
  const label = stateful ? sql`${tag} || CAST(COUNT(*) OVER (ORDER BY \`$rowtime\`) AS STRING)` : sql`${tag}`;
  return job(name, {
    properties,
    inserts: [
      insert(target, sql`SELECT id, ${label} AS tag FROM ${source}${sql.raw(hint)}`, { columns: ["id", "tag"] }),
    ],
  });
}

export function tokenIn(text) {
  return /reset: (r[0-9a-f]{8})/.exec(text)?.[1];
}
