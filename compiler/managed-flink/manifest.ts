import type { Job } from "../../model/job.ts";
import { parseLosslessJson } from "../../model/json.ts";
import type { TableDefinition } from "../../model/table.ts";
import { statementSet } from "../ddl.ts";
import { asHashed, revisionOf, shortHash } from "../revision.ts";
import { bindTable, type Site, usesOf } from "./binding.ts";
import type { Library, Place } from "./bound-table.ts";
import { plannedFunctions } from "./functions.ts";
import { planOf, treesOf } from "./plan.ts";
import { PLANNING } from "./settings.ts";
import type { Numbered } from "./succession.ts";

/** All that is deployed of a job. It lies in the jar for the runner, and beside it for the next verdict. */
export interface Manifest {
  readonly format: 1;
  readonly job: string;
  readonly revision: string;
  /** The revision, with where it runs. */
  readonly digest: string;
  readonly sql: string;
  readonly properties: Readonly<Record<string, string>>;
  readonly tables: readonly TableDefinition[];
  readonly writes: readonly string[];
  readonly libraries: readonly Library[];
  /** Those that the plan calls by name. */
  readonly functions: readonly { readonly name: string; readonly className: string }[];
  readonly places: readonly Place[];
  readonly settings: Readonly<Record<string, string>>;
  /** Flink's compiled plan, as JSON text. */
  readonly plan: string;
  readonly nextId: number;
  /** Until this time, a start with no state is refused if an append sink holds rows. */
  readonly guard?: { readonly until: number } | undefined;
}

export function digestOf(job: Job, tables: readonly TableDefinition[], site: Site): string {
  // A revision leaves out what has no meaning, such as a secret's name. The jar must still follow it.
  const options = tables
    .map(asHashed)
    .map(({ name, options }) => JSON.stringify([name, Object.entries(options).sort()]));
  return shortHash([revisionOf({ ...job, tables: tables as Job["tables"] }), options.sort(), site], 16);
}

export function manifestOf(
  job: Job,
  tables: readonly TableDefinition[],
  site: Site,
  plan: Numbered,
  digest: string,
): Manifest {
  const bound = tables.map((table) => bindTable(job, table, site));
  return {
    format: 1,
    job: job.name,
    revision: revisionOf(job),
    digest,
    sql: statementSet(job.inserts.map(({ text }) => text)),
    properties: job.properties,
    tables,
    writes: job.writes,
    libraries: usesOf(job, tables, site).libraries,
    functions: plannedFunctions(job).flatMap(({ name, className, ddl }) => (ddl ? [] : { name, className })),
    places: bound.flatMap(({ places }) => places),
    settings: { ...plan.settings, ...PLANNING, "pipeline.name": job.name },
    plan: JSON.stringify(planOf(plan.inserts)),
    nextId: plan.nextId,
  };
}

export function numberedOf({ plan, settings, nextId }: Manifest): Numbered {
  return { inserts: treesOf(parseLosslessJson(plan)), settings, nextId };
}

/** A manifest lies beside its jar. */
export function manifestKeyOf(codeKey: string): string {
  return codeKey.replace(/\.jar$/, ".json");
}
