import { fromAvroSchema, toAvroSchema } from "../../compiler/schemas/avro-schema.ts";
import { Cursor } from "../../model/cursor.ts";
import { typeToSql } from "../../model/data-type.ts";
import { findReferences } from "../../model/references.ts";
import { readCreateTable } from "../../model/script/table-syntax.ts";
import { tokenize } from "../../model/tokens.ts";

const references = new Map();

export function tablesIn(sql) {
  if (!references.has(sql)) {
    const { reads, writes } = findReferences(sql);
    references.set(sql, { reads: [...new Set(reads.map(({ name }) => name))], writes: writes.map(({ name }) => name) });
  }
  return references.get(sql);
}

const changelogMode = ({ options, primaryKey }) => options["changelog.mode"] ?? (primaryKey[0] ? "upsert" : "append");

/** A source that is read with WHERE FALSE is left out of the plan. */
export const scannedBy = (sql) => tablesIn(sql).reads.filter((name) => !sql.includes(`\`${name}\` WHERE FALSE`));

export const isStateful = (sql) => /GROUP BY|OVER \(/.test(sql);

/** The tables of the API model, and the few kinds of SQL that a deployer sends. Anything else fails. */
export class ModelSql {
  tables = new Map();
  /** Set to have Flink refuse every insert. */
  refusal = undefined;
  /** The tables that INFORMATION_SCHEMA leaves out. */
  overlooked = () => [];

  rowsOf(name) {
    return this.tables.get(name)?.rows ?? [];
  }

  validate(sql) {
    if (this.refusal) throw new Error(this.refusal);
    const { reads, writes } = tablesIn(sql);
    const missing = [...reads, ...writes].find((name) => !this.tables.has(name));
    if (missing) throw new Error(`Object '${missing}' not found`);
  }

  writesUpserts(sql) {
    return tablesIn(sql).writes.some((name) => changelogMode(this.tables.get(name)) !== "append");
  }

  /** Runs a statement that ends, and gives its rows. */
  run(sql, properties = {}) {
    if (sql.startsWith("SHOW")) return [];
    if (sql.startsWith("CREATE TABLE")) return this.create(sql);
    if (sql.startsWith("ALTER TABLE")) return this.alter(sql);
    if (sql.startsWith("EXPLAIN ")) return [[this.explain(sql.slice("EXPLAIN ".length))]];
    if (sql.includes("`SCHEMATA`")) return [["lkc-local", "main"]];
    if (sql.includes("`INFORMATION_SCHEMA`"))
      return [...this.tables.values()]
        .filter(({ name }) => sql.includes(`'${name}'`) && !this.overlooked().includes(name))
        .flatMap(described);
    if (sql.startsWith("DESCRIBE ")) {
      this.validate(sql.replace("DESCRIBE", "SELECT * FROM"));
      return [];
    }
    if (!/^SELECT (t, COUNT\(\*\)|`\$rowtime`)/.test(sql)) throw new Error(`The model does not know: ${sql}`);
    const [name] = tablesIn(sql).reads;
    // A snapshot query ignores hints.
    const obeysHint = sql.includes("'earliest-offset'") && !properties["sql.snapshot.mode"];
    const skips = !obeysHint && this.tables.get(name)?.options["scan.startup.mode"] === "latest-offset";
    const rows = skips ? [] : this.rowsOf(name);
    if (!sql.includes("COUNT")) return rows.slice(0, 1).map((id) => [String(id)]);
    // A row keeps its input's time, so a replay adds no later one.
    const latest = Math.max(...rows);
    return rows.length === 0 ? [] : [[String(latest), String(rows.filter((id) => id === latest).length)]];
  }

  create(sql) {
    const cursor = new Cursor(tokenize(sql));
    cursor.expect("CREATE", "TABLE");
    const { definition, ifNotExists } = readCreateTable(cursor, sql);
    if (
      sql.includes("$rowtime") &&
      !sql.includes("`$rowtime` TIMESTAMP_LTZ(3) NOT NULL METADATA VIRTUAL COMMENT 'SYSTEM'")
    )
      throw new Error("The rowtime attribute field '$rowtime' is not defined in the table schema");
    const comment = /\)\s+COMMENT '([^']*)'/.exec(sql)?.[1];
    if (!this.tables.has(definition.name)) this.tables.set(definition.name, { ...definition, comment, rows: [] });
    else if (!ifNotExists) throw new Error(`Cannot create ${definition.name}: table already exists.`);
    return [];
  }

  alter(sql) {
    const [, name, key, value] = /^ALTER TABLE `(\w+)` SET \('(.*)' = '(.*)'\)$/.exec(sql);
    const table = this.tables.get(name);
    table.options = { ...table.options, [key]: value };
    return [];
  }

  explain(sql) {
    this.validate(sql);
    const scans = scannedBy(sql);
    const operators = [
      "Sink",
      ...(isStateful(sql) ? ["OverAggregate", "Exchange"] : []),
      "Calc",
      ...(sql.includes("VALUES") ? ["Values"] : []),
      ...scans.map(() => "TableSourceScan"),
    ];
    const tree = operators.map((name, at) => `${"  ".repeat(at)}+- Stream${name} [${operators.length - at}]`);
    const details = scans.map(
      (name, at) => `[${at + 1}] StreamTableSourceScan\nTable: \`StreamJoin\`.\`main\`.\`${name}\`\n`,
    );
    return `== Physical Plan ==\n\n${tree.join("\n")}\n\n== Physical Details ==\n\n${details.join("\n")}`;
  }

  /** Schema Registry's two calls. */
  subject(name, body) {
    const table = this.tables.get(name.replace(/-value$/, ""));
    if (body) table.columns = fromAvroSchema(JSON.parse(body.schema)).fields;
    return { schema: JSON.stringify(toAvroSchema(table.name, table.columns)) };
  }
}

function described(table) {
  const { name, columns, key, partitions = 6, watermark } = table;
  const options = {
    "value.format": "avro-registry",
    "kafka.cleanup-policy": changelogMode(table) === "upsert" ? "compact" : "delete",
    ...table.options,
    "changelog.mode": changelogMode(table),
  };
  const place = (column) => (key.includes(column) ? String(key.indexOf(column) + 1) : null);
  return [
    ...columns.map((column, at) => [
      "COLUMNS",
      name,
      column.name,
      typeToSql(column.type),
      String(at + 1),
      place(column.name),
      null,
    ]),
    [
      "TABLES",
      name,
      watermark?.column ?? "$rowtime",
      watermark?.expression ?? "`SOURCE_WATERMARK`()",
      String(partitions),
      table.materialized ? "YES" : "NO",
      table.comment ?? null,
    ],
    ...Object.entries(options).map((option) => ["TABLE_OPTIONS", name, ...option, null, null, null]),
  ];
}
