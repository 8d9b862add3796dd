import { createHash } from "node:crypto";
import { typeToSql } from "../model/data-type.ts";
import type { Job } from "../model/job.ts";
import { KINESIS_READER } from "../model/place.ts";
import type { Table, TableDefinition } from "../model/table.ts";
import { canonicalTokens, selectsAll } from "./canonical.ts";
import { confluentProperties } from "./properties.ts";

export function shortHash(value: unknown, length: number): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, length);
}

/**
 * A table as hashes see it. A Postgres table's topic may have its primary key as message key, as those of the first
 * release do. Its rows are the same either way, so both hash alike.
 */
export function asHashed<T extends TableDefinition>(table: T): T {
  const key = table.capture?.key;
  // One that was moved out of Kafka has no partitions.
  if (!key || table.partitions === undefined) return table;
  const format = table.options["value.format"] ?? "";
  return { ...table, key, options: { "key.format": format, ...table.options, "value.fields-include": "all" } };
}

/**
 * A hash of what a job means: its inserts, its properties, its jars, and what a statement fixes about its
 * tables when it starts. The job's name, the order of its inserts, a topic's partitions and
 * retention, and source columns that the job cannot see are no part of it.
 */
export function revisionOf(job: Job): string {
  const inserts = job.inserts.map((insert) => canonicalTokens(insert.text));
  const words = new Set(inserts.flat());
  const used = job.tables.filter(({ name }) => job.reads.includes(name) || job.writes.includes(name));
  const tables = used.map(asHashed).map((table) => {
    const seesAll = inserts.some(selectsAll) || words.has("NATURAL") || job.writes.includes(table.name);
    // A watermark means nothing to a job that only writes the table.
    return tableMeaning(
      job.reads.includes(table.name) ? table : { ...table, watermark: undefined },
      (name) => seesAll || words.has(`\`${name}`) || words.has(name.toUpperCase()),
    );
  });
  const jars = job.functions.flatMap(({ name, className, jar }) =>
    jar ? [[name.toLowerCase(), className, jar.digest]] : [],
  );
  const parts = [
    inserts,
    tables,
    Object.entries(confluentProperties(job.properties)),
    ...(jars.length > 0 ? [jars] : []),
  ];
  return shortHash(parts.map(sorted), 10);
}

function tableMeaning(table: Table, isSeen: (column: string) => boolean): unknown {
  const columns = table.columns
    .filter((column) => isSeen(column.name) || column.expression !== undefined)
    .map(({ name, type, expression, metadata }) =>
      expression === undefined
        ? [name, typeToSql(type), metadata?.key, metadata?.virtual]
        : [name, canonicalTokens(expression)],
    );
  const { watermark } = table;
  return [
    table.name,
    columns,
    table.key,
    table.primaryKey,
    watermark && [watermark.column, canonicalTokens(watermark.expression)],
    sorted(Object.entries(withFormerReader(table.options)).filter(([key]) => !NO_MEANING.test(key))),
  ];
}

/** A Kinesis table whose user chose no reader once fanned out. It is hashed as if it still did, so that its job keeps its revision. */
export function withFormerReader(options: Table["options"]): Table["options"] {
  const { key, unchosen } = KINESIS_READER;
  return options[key] === unchosen ? { ...options, [key]: "EFO" } : options;
}

const NO_MEANING = /^kafka\.(retention|cleanup|max-message)|password|secret|jaas|user-info/;

function sorted(items: readonly unknown[]): string[] {
  return items.map((item) => JSON.stringify(item)).sort();
}
