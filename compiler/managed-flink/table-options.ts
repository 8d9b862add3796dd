/** What a table's options in a plan mean for an edit. An option that is not listed here as free must stay as it is. */
import { nameOf, optionsOf, type PlanNode, tableOf } from "./plan.ts";

type Option = readonly [key: string, value: string];

/** Where a source starts when it has no position. */
const START = /^(scan\.startup\.|source\.init\.|start-snapshot-id$)/;

/** Sign-in and tuning. They change neither which rows a table holds nor how they are read. */
const FREE_IN_KAFKA =
  /^(properties\.(?!partitioner)|scan\.(watermark\.|topic-partition-discovery)|\w+\.parallelism$|sink\.transactional-id-prefix$)/;
const FREE_IN_ICEBERG = /^(catalog\.(?!(warehouse|uri|catalog-impl|ref|prefix)$)|table\.|monitor-interval$)/;
const FREE_ELSEWHERE =
  /password|username|parallelism|rows-per-second|prefetch|consumer\.name|reader\.type|flush|batch|retries|fail-on-error|properties\.(ssl|sasl|config)/;
/** These decide only what a record that cannot be read does. */
const FREE_IN_FORMATS = /^(ignore-parse-errors|fail-on-missing-field)$/;

/** These find a column by its name. Any other format is taken to find it by its position. */
const READS_BY_NAME = /^(|json|.*-json|.*-registry|parquet)$/;

const LOCATION = /(^|\.)(topic|path|table-name|table|stream\.arn|stream|delivery-stream|queue|index|port)$|^name$/;

/** The format of a record's key or value, with its own options. One that skips bad records is the format that it wraps. */
function formatOf(node: PlanNode, part: "key" | "value"): { name: string; options: Option[] } {
  const options = optionsOf(node);
  const wrapped = options[`${part}.skipping.format`];
  const name = wrapped ?? options[`${part}.format`] ?? "";
  const prefix = `${part}.${wrapped ? "skipping.options" : name}.`;
  const own = Object.entries(options)
    .filter(([key]) => key.startsWith(prefix))
    .map(([key, value]): Option => [key.slice(prefix.length), value]);
  // A registry format's options say where the registry is, and repeat the columns.
  if (name.endsWith("-registry")) return { name, options: [] };
  return { name, options: own.filter(([key]) => !FREE_IN_FORMATS.test(key)).sort() };
}

function isKafka(node: PlanNode): boolean {
  return optionsOf(node).connector?.includes("kafka") ?? false;
}

/** The options that say which rows a table holds and how they are laid out. */
export function placeOf(node: PlanNode): unknown {
  const options = optionsOf(node);
  const free = isKafka(node)
    ? FREE_IN_KAFKA
    : options.connector === "flinkstack-iceberg"
      ? FREE_IN_ICEBERG
      : FREE_ELSEWHERE;
  const ofOtherEnd = node.dynamicTableSink ? /^scan\./ : /^sink\./;
  const ofFormats = /^(key\.(?!fields)|value\.(?!fields))/;
  const defining = Object.entries(options).filter(
    ([key]) => ![free, ofOtherEnd, START].some((pattern) => pattern.test(key)) && !ofFormats.test(key),
  );
  // A source's format options belong to its columns. A sink's JSON stays JSON whatever its options.
  const formats = (["key", "value"] as const)
    .map((part) => ({ part, ...formatOf(node, part) }))
    .map(({ part, name, options }) => [
      name,
      node.scanTableSource || (part === "value" && name === "json") ? [] : options,
    ]);
  return [defining.sort(), formats, tableOf(node)?.resolvedTable.partitionKeys ?? []];
}

export function startOf(node: PlanNode): Option[] {
  const options = node.scanTableSource ? Object.entries(optionsOf(node)) : [];
  return options.filter(([key]) => START.test(key)).sort();
}

export function watermarkOf(node: PlanNode): string | undefined {
  return node.scanTableSource?.table.resolvedTable.schema.watermarkSpecs?.[0]?.expression.serializableString;
}

/** All that decides which part of a record becomes this column, beside its name and type. */
export function decodingOf(node: PlanNode, column: string): unknown {
  const formats = Object.entries(optionsOf(node))
    .filter(([key, value]) => /(^|\.)format$/.test(key) && value !== "skipping")
    .map(([, name]) => name);
  const physical = (tableOf(node)?.resolvedTable.schema.columns ?? []).filter(({ kind }) => kind === undefined);
  const position = physical.findIndex(({ name }) => name === column);
  const byPosition = formats.filter((name) => !READS_BY_NAME.test(name));
  // In text a field's width does not follow from its type, but in a binary format it does.
  const isBinary = byPosition.some((name) => !["csv", "delimited"].includes(name));
  return [
    formatOf(node, "key").options,
    formatOf(node, "value").options,
    byPosition.length > 0 && position,
    isBinary && physical.slice(0, position).map(({ dataType }) => dataType),
  ];
}

/** The topics, paths and the like that a source or a sink stands for, whatever its table is called. */
export function locationsOf(node: PlanNode): string[] {
  const given = Object.entries(optionsOf(node)).filter(([key]) => LOCATION.test(key));
  const locations = given.flatMap(([, value]) => value.split(";").map((each) => each.trim().replace(/\/+$/, "")));
  return locations.length > 0 ? locations : [nameOf(node)];
}

export function brokersOf(node: PlanNode): string[] {
  return (optionsOf(node)["properties.bootstrap.servers"] ?? "")
    .split(",")
    .map((broker) => broker.trim().replace(/:\d+$/, ""));
}

export function formatsOf(node: PlanNode): string[] {
  return [formatOf(node, "value").name, optionsOf(node).format ?? ""];
}
