import { type Planned, planned, STATELESS, UPSERT_SINK } from "../compiler/confluent/plan-state.ts";
import { statementSet } from "../compiler/ddl.ts";
import { deriveTable } from "../compiler/derive.ts";
import { parsable } from "../compiler/rowtime.ts";
import type { Job } from "../model/job.ts";
import type { TableDefinition } from "../model/table.ts";
import { describeQuery } from "./describe-query.ts";
import { declareFunctions } from "./functions.ts";
import { Session } from "./gateway.ts";
import { physicalPlan } from "./physical-plan.ts";
import { standInDdl, testSettings, writeMode } from "./stand-in.ts";

export type DeclaredTable = TableDefinition & { readonly query?: string };

/** Gives a session a stand-in for a table. A CREATE TABLE AS gets its columns from Flink first. */
export async function declareStandIn(
  session: Session,
  { query, ...declared }: DeclaredTable,
  output: string,
): Promise<TableDefinition> {
  const table = query === undefined ? declared : deriveTable(declared, await describeQuery(session, parsable(query)));
  await session.configure(parsable(standInDdl(table, output)));
  return table;
}

/** Derived tables last, because their queries read the others. */
export function inDeclaringOrder(tables: readonly DeclaredTable[]): DeclaredTable[] {
  return tables.toSorted((a, b) => Number("query" in a) - Number("query" in b));
}

/** What a job's plan says of its state, in a session that has its tables. */
export async function stateInSession(session: Session, job: Job, tables: readonly TableDefinition[]): Promise<Planned> {
  const sql = statementSet(job.inserts.map(({ text }) => parsable(text))).replace(/^EXECUTE /, "");
  const { operators, scans } = await physicalPlan(session, sql);
  const plan = planned(operators, scans, job.reads);
  const updates = tables.some((table) => job.writes.includes(table.name) && writeMode(table) !== "append");
  return plan.state === STATELESS && updates ? { ...plan, state: UPSERT_SINK } : plan;
}

/** Works in a session that has a stand-in for each table. */
export async function withStandIns<T>(
  gatewayUrl: string,
  job: Job,
  declared: readonly DeclaredTable[],
  work: (session: Session, tables: TableDefinition[]) => Promise<T>,
): Promise<T> {
  const session = await Session.open(gatewayUrl, testSettings(job.properties));
  try {
    await declareFunctions(session, job.functions);
    const tables: TableDefinition[] = [];
    for (const table of inDeclaringOrder(declared)) tables.push(await declareStandIn(session, table, "unused"));
    return await work(session, tables);
  } finally {
    await session.close().catch(() => undefined);
  }
}

/** Plans a job with no target. Throws Flink's reason if its SQL is wrong. */
export function planJob(gatewayUrl: string, job: Job, declared: readonly DeclaredTable[]): Promise<Planned> {
  return withStandIns(gatewayUrl, job, declared, (session, tables) => stateInSession(session, job, tables));
}
