import { referencesIn } from "../../model/fetched.ts";
import type { Job } from "../../model/job.ts";
import { isTopic } from "../../model/place.ts";
import type { Problem } from "../../model/script/source.ts";
import type { Table, TableDefinition } from "../../model/table.ts";
import { quoteText } from "../../model/tokens.ts";
import { functionDdl, statementSet, tableDdl } from "../ddl.ts";
import { placeOfTable } from "../places.ts";
import { parsable } from "../rowtime.ts";
import { type BindingContext, type BoundTable, type Library, type Need, prefixed } from "./bound-table.ts";
import { type Connection, NOWHERE } from "./connection.ts";
import { functionRefusals, functionUses } from "./functions.ts";
import { hintedTablesOf, hintRefusals } from "./hints.ts";
import { bindIceberg } from "./iceberg-table.ts";
import { connectorOf, inCommonTerms, KAFKA_CONNECTORS } from "./kafka-dialects.ts";
import { bindKafka } from "./kafka-table.ts";
import { formatUses } from "./libraries.ts";
import { BINDERS, diskPathsOf, sourcesOf } from "./other-tables.ts";
import { holdsSecret, masked, secretAdvice } from "./secrets.ts";
import { propertyRefusals, tableSettings } from "./settings.ts";
import { topicRefusals } from "./topic-refusals.ts";

/** Where a job is to run. */
export interface Site {
  readonly connection: Connection;
  readonly application: string;
}

export const ANYWHERE: Site = { connection: NOWHERE, application: "application" };

export function bindTable(job: Job, table: TableDefinition & Partial<Pick<Table, "external">>, site: Site): BoundTable {
  const context: BindingContext = {
    ...site,
    reads: job.reads.includes(table.name),
    writes: job.writes.includes(table.name),
    makes: job.tables.some(({ name, external }) => name === table.name && !external),
  };
  const bound = bind(table, context);
  const exposed = Object.entries(table.options)
    .filter(([key, value]) => holdsSecret(key, value))
    .map(([key]) => secretAdvice(key));
  return { ...bound, problems: [...bound.problems, ...exposed] };
}

function bind(table: TableDefinition, context: BindingContext): BoundTable {
  const connector = connectorOf(table);
  const isKafka = KAFKA_CONNECTORS.includes(connector);
  const bound = (isKafka ? bindKafka : connector === "iceberg" ? bindIceberg : bindOther)(table, context);
  const formats = formatUses(isKafka ? inCommonTerms(table).options : table.options);
  // Kafka's client fetches its own secrets. The runner fetches the others' when the job starts.
  const fetched = isKafka || connector === "hybrid" ? [] : Object.values(table.options).flatMap(referencesIn);
  const own: BoundTable = {
    ...bound,
    libraries: [...bound.libraries, ...formats.libraries, ...(fetched.length > 0 ? (["aws"] as const) : [])],
    needs: [...bound.needs, ...fetched],
    problems: [...bound.problems, ...formats.problems],
  };
  return connector === "hybrid" ? withSources(own, table, context) : own;
}

function bindOther(table: TableDefinition, context: BindingContext): BoundTable {
  const {
    key = [],
    options = table.options,
    libraries = [],
    needs = [],
    places = [],
    problems = [],
  } = BINDERS.get(connectorOf(table))?.(table, context) ?? {};
  const definition = { ...table, key, options, partitions: undefined };
  return { definition, libraries, needs, places, problems: problems.filter((problem) => problem !== false) };
}

/** Each source of a hybrid table is bound as a table of its own would be. */
function withSources(hybrid: BoundTable, table: TableDefinition, context: BindingContext): BoundTable {
  const layout = Object.fromEntries(
    Object.entries(table.options).filter(([key]) => !/^(connector$|source\.)/.test(key)),
  );
  const sources = sourcesOf(table.options).map((own) =>
    bind({ ...table, options: isTopic({ options: own }) ? { ...layout, ...own } : own }, context),
  );
  const options = Object.assign(
    { connector: "hybrid" },
    ...sources.map(({ definition }, at) => prefixed(`source.${at}.`, definition.options)),
  );
  const all = <K extends Exclude<keyof BoundTable, "definition">>(key: K): BoundTable[K] =>
    [hybrid, ...sources].flatMap<unknown>((each) => each[key]) as BoundTable[K];
  return {
    definition: { ...hybrid.definition, options },
    libraries: all("libraries"),
    needs: all("needs"),
    places: all("places"),
    problems: all("problems"),
  };
}

function withHinted(job: Job, tables: readonly TableDefinition[]): TableDefinition[] {
  return [...tables, ...hintedTablesOf(job, tables).map(({ table }) => table)];
}

/** A job's tables, and each once more for every OPTIONS hint that it is given. */
export function boundTablesOf(job: Job, tables: readonly TableDefinition[], site: Site): BoundTable[] {
  return withHinted(job, tables).map((table) => bindTable(job, table, site));
}

/** What a job's jar must hold, and what its role must allow. */
export function usesOf(
  job: Job,
  tables: readonly TableDefinition[],
  site: Site,
): { libraries: Library[]; needs: Need[] } {
  const uses = [...boundTablesOf(job, tables, site), functionUses(job)];
  return {
    libraries: [...new Set(uses.flatMap(({ libraries }) => libraries))].sort(),
    needs: uses.flatMap(({ needs }) => needs),
  };
}

/** All that Managed Flink refuses in a job. `tables` are the job's, with what is known of their columns. */
export function managedFlinkRefusals(job: Job, tables: Iterable<TableDefinition>, site: Site): Problem[] {
  const ofTables = withHinted(job, [...tables]).flatMap((table) => {
    const unfit = topicRefusals(table);
    const refusals =
      unfit.length > 0 ? unfit : bindTable(job, table, site).problems.map((message) => ({ message, word: "" }));
    return refusals.map(({ message, word }) => ({
      message: `Table ${table.name}: ${message}`,
      span: masked(placeOfTable(job, table.name, word)),
    }));
  });
  const extras = (job.places?.extras ?? [])
    .filter(({ kind }) => kind !== "temporary table")
    .map(({ kind, span }) => ({
      message:
        kind === "overwrite"
          ? "A streaming job cannot INSERT OVERWRITE. Write INSERT INTO."
          : "A job has no catalogs or databases of its own. Give each table its 'connector', and leave this out.",
      span,
    }));
  return [...ofTables, ...propertyRefusals(job), ...functionRefusals(job), ...hintRefusals(job), ...extras];
}

/** What only the local cloud can run. An application's disk on AWS starts empty, and goes with each restart. */
export function diskRefusals(job: Job, tables: readonly TableDefinition[]): Problem[] {
  return withHinted(job, tables).flatMap(({ name, options }) =>
    diskPathsOf(options).map((path) => ({
      message: `Table ${name}: ${path} is not in S3, and an application on AWS keeps no files. Give a path such as s3://bucket/${name}.`,
      span: masked(placeOfTable(job, name)),
    })),
  );
}

export function ddlOf({ definition }: BoundTable): string {
  const inFolders = connectorOf(definition) === "filesystem" && { key: [], partitionedBy: definition.key };
  return parsable(tableDdl("CREATE TABLE", { ...definition, ...inFolders }));
}

/** A job as one script in Apache Flink's dialect, for people to read. */
export function managedScript(job: Job, tables: Iterable<TableDefinition>, site: Site): string {
  const statements = [
    ...[...tables].map((table) => ddlOf(bindTable(job, table, site))),
    ...job.functions.map((each) => functionDdl(each)),
    ...Object.entries(tableSettings(job)).map(([key, value]) => `SET ${quoteText(key)} = ${quoteText(value)}`),
    statementSet(job.inserts.map(({ text }) => parsable(text))),
  ];
  return statements.map((statement) => `${statement};\n`).join("\n");
}
