import { type Insert, insert } from "../model/job.ts";
import { type Sql, sql } from "../model/sql.ts";
import type { Table } from "../model/table.ts";
import { called } from "./call.ts";
import { column, type Input, Reading } from "./relation.ts";

export interface SideOutputArgs {
  /** A row goes to the first of these whose condition is true. */
  readonly sides: readonly { readonly to: Table; readonly when: Sql }[];
  /** Takes every other row, also one whose conditions are null. */
  readonly main: Table;
}

/** The inserts that send each row to exactly one sink. Each sink takes the columns that it declares. */
export function sideOutputs(input: Input, { sides, main }: SideOutputArgs): Insert[] {
  const reading = new Reading("sideOutputs", input);
  return [...sides, { to: main, when: sql`TRUE` }].map(({ to, when }, at) => {
    const conditions = [...sides.slice(0, at).map((earlier) => sql`(${earlier.when}) IS NOT TRUE`), sql`(${when})`];
    const query = sql`SELECT ${reading.carried.map(column)} FROM ${input} WHERE ${sql.join(conditions, sql` AND `)}`;
    const args = { input, unless: sides.slice(0, at).map((earlier) => earlier.when), when };
    return insert(to, called(query, { operator: "sideOutputs", args }));
  });
}
