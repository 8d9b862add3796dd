/** What defines the state of each kind of node. A kind that is not known here is defined by all that the plan says of it. */
import { parseDuration } from "../../model/duration.ts";
import { parseLosslessJson } from "../../model/json.ts";
import { isRecord } from "../../model/values.ts";
import { ends } from "./other-tables.ts";
import { fieldsOf, kindOf, optionsOf, type PlanNode, type Tree, tableOf } from "./plan.ts";

/** An input column whose values end up in state. */
export interface Use {
  readonly column: number;
  /** What it is to the node, for messages. */
  readonly facet: string;
}

export interface Holding {
  /** Its own settings, each under a name for messages. */
  readonly facets: Readonly<Record<string, unknown>>;
  /** For each input, in an order that does not depend on the columns' positions. */
  readonly uses: readonly (readonly Use[])[];
  /** What each output column is to it. */
  readonly outputs: readonly string[];
  /** Whether it may change or take back a row that it gave. */
  readonly updates: boolean;
  /** Whether it ends by itself. */
  readonly ends?: boolean;
}

const ALWAYS_APPEND = /^(window-.*|global-window-aggregate|interval-join|over-aggregate|match|temporal-sort|values)$/;
const KEEP_APPEND = /^(temporal-join|lookup-join|expand|local-.*|async-calc)$/;
const CHANGELOG_FORMAT = /debezium|canal|maxwell|ogg/;
const NOT_TUNING =
  /^(?!.*(password|username|parallelism|rows-per-second|prefetch|consumer\.name|reader\.type|flush|batch|retries|fail-on-error|properties\.(ssl|sasl|config)))/;
const HOLD_NO_ROWS = ["print", "blackhole"];

export function describeHolder(node: PlanNode, inputs: readonly Tree[], updatedInputs: readonly boolean[]): Holding {
  const kind = kindOf(node);
  if (kind === "table-source-scan") return source(node);
  if (kind === "sink") return sink(node, updatedInputs.includes(true));
  const updates = givesUpdates(node, updatedInputs);
  if (kind === "group-aggregate" || kind === "window-aggregate") return { ...aggregate(node), updates };
  const keys = keysOf(node);
  const { windowing, leftWindowing, rightWindowing, window, ...rest } = settingsOf(node);
  return {
    facets: {
      [keys.facet]: keys.columns,
      window: [windowing, leftWindowing, rightWindowing, window],
      definition: rest,
    },
    uses: inputs.map((input, side) =>
      fieldsOf(input.node.outputType).map((_, column) => ({
        column,
        facet: keys.columns[side]?.includes(column) ? keys.facet : "list of columns",
      })),
    ),
    outputs: fieldsOf(node.outputType).map((_, at) => String(at)),
    updates,
    ends: kind === "values",
  };
}

function givesUpdates(node: PlanNode, updatedInputs: readonly boolean[]): boolean {
  const kind = kindOf(node);
  if (ALWAYS_APPEND.test(kind)) return false;
  if (KEEP_APPEND.test(kind)) return updatedInputs[0] ?? true;
  if (kind === "deduplicate") return Boolean(node.keepLastRow || node.isRowtime);
  const { joinType } = (node.joinSpec ?? {}) as { joinType?: string };
  return !(kind === "join" && ["INNER", "SEMI"].includes(joinType ?? "")) || updatedInputs.includes(true);
}

function keysOf(node: PlanNode): { facet: string; columns: (readonly number[])[] } {
  type Keys = { leftKeys: number[]; rightKeys: number[] };
  const join = (node.joinSpec ?? (node.intervalJoinSpec as { joinSpec: Keys } | undefined)?.joinSpec) as
    | Keys
    | undefined;
  if (join) return { facet: "join key", columns: [join.leftKeys, join.rightKeys] };
  const partition =
    node.partition ?? node.partitionSpec ?? (node.overSpec as { partition: unknown } | undefined)?.partition;
  return {
    facet: "key",
    columns: [(node.uniqueKeys ?? (partition as { fields: number[] } | undefined)?.fields ?? []) as number[]],
  };
}

/** A node's settings without its names. State that expires has another layout, whatever its time to live. */
function settingsOf(node: PlanNode): Record<string, unknown> {
  const { id, description, outputType, inputProperties, state, ...settings } = node;
  const unnamed = JSON.stringify(settings, (_, value) =>
    isRecord(value) && "argList" in value ? { ...value, name: undefined } : value,
  );
  return {
    ...parseLosslessJson<object>(unnamed),
    expires: ((state ?? []) as { ttl: string }[]).map(({ ttl }) => parseDuration(ttl) !== 0),
  };
}

function aggregate(node: PlanNode): Omit<Holding, "updates"> {
  type Call = { argList: number[]; filterArg: number };
  type Windowing = { timeAttributeIndex?: number; windowStart?: number; windowEnd?: number };
  const { grouping, aggCalls, windowing, namedWindowProperties = [], generateUpdateBefore, ...rest } = settingsOf(node);
  const [keys, calls] = [grouping as number[], aggCalls as Call[]];
  const { timeAttributeIndex, windowStart, windowEnd, ...window } = (windowing ?? {}) as Windowing;
  const as = (facet: string, columns: readonly (number | undefined)[]): Use[] =>
    columns.flatMap((column) => (column === undefined || column < 0 ? [] : { column, facet }));
  return {
    facets: {
      "grouping key": keys.length,
      window,
      "list of aggregate functions": calls.map((call) => ({
        ...call,
        argList: call.argList.length,
        filterArg: call.filterArg >= 0,
      })),
      definition: rest,
    },
    uses: [
      [
        ...as("grouping key", keys),
        ...as("window's time column", [timeAttributeIndex, windowStart, windowEnd]),
        ...calls.flatMap(({ argList, filterArg }) => as("aggregated expression", [...argList, filterArg])),
      ],
    ],
    outputs: [
      ...keys.map((_, at) => `key ${at}`),
      ...calls.map((_, at) => `aggregate ${at}`),
      ...(namedWindowProperties as { property: { kind: string } }[]).map(({ property }) => property.kind),
    ],
  };
}

/** The options that say which rows a table holds and how. Sign-in and tuning may change freely. */
function placeOf(node: PlanNode): [string, string][] {
  const options = optionsOf(node);
  const defining = options.connector?.includes("kafka")
    ? /^(connector|topic|key\.fields.*|value\.fields-include|sink\.delivery-guarantee|scan\.bounded\..*)$/
    : options.connector === "flinkstack-iceberg"
      ? /^(connector|namespace|name|streaming|catalog\.(warehouse|uri|catalog-impl))$/
      : NOT_TUNING;
  const formats = ["key", "value"].map((part): [string, string] => [
    part,
    options[`${part}.skipping.format`] ?? options[`${part}.format`] ?? "",
  ]);
  return [
    ...Object.entries(options).filter(
      ([key]) => defining.test(key) && (node.dynamicTableSink || !key.startsWith("sink.")),
    ),
    ...formats,
  ].sort();
}

function source(node: PlanNode): Holding {
  const options = optionsOf(node);
  const { columns = [] } = tableOf(node)?.resolvedTable.schema ?? {};
  // What is pushed into a source decides which splits it has.
  const pushed = node.scanTableSource?.abilities?.filter(
    ({ type }) => !/^(ProjectPushDown|ReadingMetadata|Watermark|SourceWatermark)/.test(type),
  );
  const { connector = "" } = options;
  return {
    facets: { place: placeOf(node), filter: pushed ?? [] },
    uses: [],
    outputs: fieldsOf(node.outputType).map(({ name, type }) => {
      const { kind = "PHYSICAL", metadataKey = name } = columns.find((column) => column.name === name) ?? {};
      return JSON.stringify([
        kind,
        metadataKey,
        /^\{.*"type":"(\w+)"/.exec(type)?.[1] ?? type.replace(/ NOT NULL$/, ""),
      ]);
    }),
    updates:
      connector === "upsert-kafka" ||
      CHANGELOG_FORMAT.test(JSON.stringify(placeOf(node).filter(([key]) => /^(value|format)$/.test(key)))),
    ends: ends(options),
  };
}

/** The columns that a sink is given, in order. */
export function sinkColumns(node: PlanNode): string[] {
  const { columns = [] } = tableOf(node)?.resolvedTable.schema ?? {};
  const written = columns.filter(({ kind, isVirtual }) => kind !== "COMPUTED" && !isVirtual);
  return written
    .toSorted((a, b) => Number(a.kind === "METADATA") - Number(b.kind === "METADATA"))
    .map(({ name }) => name);
}

function sink(node: PlanNode, updated: boolean): Holding {
  const key = tableOf(node)?.resolvedTable.schema.primaryKey?.columns ?? [];
  const names = sinkColumns(node);
  const { requireUpsertMaterialize: keepsRows = false, expires, inputUpsertKey } = settingsOf(node);
  // A row is taken back by its key, or else by all its values, which must then be made as before.
  const takesBackWhole =
    keepsRows || (updated && key.length === 0 && !HOLD_NO_ROWS.includes(optionsOf(node).connector ?? ""));
  const used = takesBackWhole ? names : key;
  return {
    facets: {
      place: placeOf(node),
      "primary key": key,
      "way of keeping updates in order": keepsRows && [expires, inputUpsertKey],
      "list of columns": used,
    },
    uses: [
      used.map((name) => ({
        column: names.indexOf(name),
        facet: key.includes(name) ? "primary key's expression" : "list of columns",
      })),
    ],
    outputs: [],
    updates: updated,
  };
}
