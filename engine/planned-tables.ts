import { UserError } from "../model/errors.ts";
import { findReferences } from "../model/references.ts";

/** A scan, whose name is followed by what was pushed into it, or a lookup. */
const READ =
  /table=\[\[default_catalog, default_database, (.+?)(?:\]\]|, \w+=\[)|LookupJoin\(table=\[default_catalog\.default_database\.(.+?)\], /g;

/** The tables that are read in the text of one of Flink's plans. */
export function tablesInPlan(plan: string): string[] {
  return [...new Set([...plan.matchAll(READ)].map(([, scanned, lookedUp = ""]) => scanned ?? lookedUp))];
}

/**
 * Grants, lineage and verdicts go by the tables that are found in a job's text. So a job is refused if Flink's `plan` of
 * its `sql` reads another of the session's `tables`.
 */
export function refuseUnseenTables(sql: string, plan: string, tables: readonly { readonly name: string }[]): void {
  const seen = findReferences(sql).reads.map(({ name }) => name);
  const unseen = tablesInPlan(plan).filter((read) => !seen.includes(read) && tables.some(({ name }) => name === read));
  if (unseen.length === 0) return;
  throw new UserError(
    `Flink reads ${unseen.join(", ")} here, which flinkstack did not find in the SQL, so the job's grants and verdicts would be wrong. ` +
      "Name each straight after FROM or JOIN, and please report the query.",
  );
}
