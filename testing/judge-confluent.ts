import { compileForConfluent, compileTable } from "../compiler/confluent/compile.ts";
import type { Planned } from "../compiler/confluent/plan-state.ts";
import { asFound, compareTable } from "../compiler/confluent/table-changes.ts";
import { changelogMode } from "../compiler/confluent/table-rules.ts";
import { type Judgement, judgeEdit, resetEffect, UNCHANGED } from "../compiler/confluent/verdict.ts";
import type { FlinkAddresses } from "../engine/flink.ts";
import type { Job } from "../model/job.ts";
import { ProblemsError } from "../model/script/source.ts";
import type { TableDefinition } from "../model/table.ts";
import { lookUpTables } from "./look-up.ts";
import { Workbench } from "./workbench.ts";

interface PlannedTables extends Planned {
  readonly options: ReadonlyMap<string, TableDefinition["options"]>;
  readonly tables: ReadonlyMap<string, TableDefinition>;
}

/** Plans `job`. A table that it does not define is looked up, or taken from `other`. */
export async function plan(flink: FlinkAddresses, job: Job, other: Job): Promise<PlannedTables> {
  return Workbench.use(flink, job, await lookUpTables(job, other.tables), async (bench) => {
    const problems = await bench.problems();
    if (problems.length > 0) throw new ProblemsError(problems);
    const options = new Map([...bench.tables].map(([name, table]) => [name, table.options]));
    return { ...(await bench.state()), options, tables: bench.tables };
  });
}

/** What a target says of an edit. */
export interface Finding extends Judgement {
  readonly effect?: string | undefined;
  /** The changes to tables that a deployment makes. */
  readonly tables: readonly string[];
  /** Those that it refuses. */
  readonly refused: readonly string[];
}

/** What a deployment to Confluent would say of an edit, judged on a local Flink. */
export async function judgeConfluent(flink: FlinkAddresses, oldJob: Job, newJob: Job): Promise<Finding> {
  const [old, next] = [compileForConfluent(oldJob), compileForConfluent(newJob)];
  const [before, after] = [await plan(flink, oldJob, newJob), await plan(flink, newJob, oldJob)];

  const context = { job: next, addsColumns: true, layoutEdited: true, liveSql: old.sql };
  const compared = next.tables.map((table) => {
    const [found, derived] = [before.tables.get(table.name), table.derived && after.tables.get(table.name)];
    return compareTable(
      derived ? { ...compileTable(derived, true), ordered: true } : table,
      found && asFound(found),
      context,
    );
  });
  const refused = compared.flatMap(({ problems }) => problems);
  const tables = compared.flatMap(({ changes }) => changes.map(({ summary }) => summary));
  const isSame = old.revision === next.revision;
  const edit = isSame ? UNCHANGED : judgeEdit({ ...old, ...before }, { ...next, ...after });
  const updating = next.writes.filter((name) => changelogMode(after.tables.get(name) as TableDefinition) !== "append");
  return { ...edit, effect: resetEffect({ ...next, ...after }, updating), tables, refused };
}
