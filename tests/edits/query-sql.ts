// Prints a generated query. `print` holds what differs between a user's script and the oracle's, and gathers the views.
import { COLUMNS, SHOPS, STATUSES, shapeOf } from "./job.ts";

const seconds = (count) => `INTERVAL '${count}' SECOND`;
const int = (sql) => `CAST(${sql} AS INT)`;
const secondOfHour = (time) => int(`MINUTE(${time}) * 60 + SECOND(${time})`);
export const conditionSql = ({ column, test }) => test.replace("@", column);

/** A step's columns: those that are given, and the others from `alias`. */
function select(step, given = {}, alias = undefined) {
  const names = [...COLUMNS, ...(shapeOf(step).timed ? ["ts"] : [])];
  const items = names.map((name) => (given[name] ? `${given[name]} AS ${name}` : alias ? `${alias}.${name}` : name));
  return `SELECT ${items.join(", ")}`;
}

function grouped({ keys, calls }) {
  const constants = Object.entries({ id: "0", shop: "'all'", status: "'any'" }).filter(
    ([name]) => !keys.includes(name),
  );
  return { ...Object.fromEntries(constants), amount: int(calls[0]), qty: int(calls[1]) };
}

function windowed(step, print, { type = "TUMBLE", seconds: size = 40, keys = [] }) {
  const sizes = ["HOP", "CUMULATE"].includes(type) ? [size / 2, size] : [type === "SESSION" ? size / 2 : size];
  const partition = type === "SESSION" ? ` PARTITION BY (${keys.join(", ")})` : "";
  return `TABLE(${type}(TABLE ${viewOf(step, print)}${partition}, DESCRIPTOR(ts), ${sizes.map(seconds).join(", ")}))`;
}

function joined(step, aliases) {
  const [a, b, c = a] = aliases;
  const either = (name) =>
    ["RIGHT", "FULL"].includes(step.type) ? `COALESCE(${a}.${name}, ${b}.${name})` : `${a}.${name}`;
  const [id, shop, status] = ["id", "shop", "status"].map(either);
  return select(step, { id, shop, status, amount: `${b}.amount`, qty: `${c}.qty` });
}

const BODIES = {
  scan(step, print) {
    const hint = Object.entries(print.hintOf(step)).map(([key, value]) => `'${key}' = '${value}'`);
    const columns = select(step, step.priced ? { amount: "total" } : {});
    return `${columns} FROM ${step.table}${hint.length > 0 ? ` /*+ OPTIONS(${hint.join(", ")}) */` : ""}`;
  },
  values(step) {
    const rows = SHOPS.map((shop, at) => `(${at + 1}, '${shop}', '${STATUSES[at]}', ${step.amounts[at]}, ${at + 1})`);
    const texts = { shop: "CAST(shop AS STRING)", status: "CAST(status AS STRING)" };
    return `${select(step, texts)} FROM (VALUES ${rows.join(", ")}) AS v (${COLUMNS.join(", ")})`;
  },
  union: (step, print) =>
    (step.written ?? [...step.inputs.keys()])
      .map((at) => `${select(step)} FROM ${from(step.inputs[at], print)}`)
      .join("\nUNION ALL "),
  aggregate: (step, print) =>
    `${select(step, grouped(step))} FROM ${from(step.inputs[0], print)}${step.keys.length > 0 ? ` GROUP BY ${step.keys.join(", ")}` : ""}`,
  window(step, print) {
    const [, old, type] = /(GROUP )?(.*)/.exec(step.type);
    const keys = step.keys.join(", ");
    if (!old) {
      const given = { ...grouped(step), id: secondOfHour("window_end"), ts: "window_time" };
      return `${select(step, given)} FROM ${windowed(step.inputs[0], print, step)} GROUP BY ${keys}, window_start, window_end, window_time`;
    }
    const sizes = { TUMBLE: [step.seconds], HOP: [step.seconds / 2, step.seconds], SESSION: [step.seconds / 2] }[type];
    const args = `(ts, ${sizes.map(seconds).join(", ")})`;
    const given = { ...grouped(step), id: secondOfHour(`${type}_END${args}`), ts: `${type}_ROWTIME${args}` };
    return `${select(step, given)} FROM ${from(step.inputs[0], print)} GROUP BY ${keys}, ${type}${args}`;
  },
  over(step, print) {
    const frame = `${step.frame.replace(" ", " BETWEEN ")} PRECEDING AND CURRENT ROW`;
    const amount = int(`${step.call} OVER (PARTITION BY ${step.by} ORDER BY ts ${frame})`);
    return `${select(step, { amount })} FROM ${from(step.inputs[0], print)}`;
  },
  match: (step, print) =>
    `${select(step)} FROM ${viewOf(step.inputs[0], print)} MATCH_RECOGNIZE (PARTITION BY shop ORDER BY ts
  MEASURES A.id AS id, A.status AS status, B.amount AS amount, B.qty AS qty
  AFTER MATCH SKIP PAST LAST ROW PATTERN (A B) DEFINE B AS ${step.test})`,
  deduplicate: (step, print) =>
    `${select(step)} FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY ${step.by} ORDER BY ${step.clock} ${step.order}) AS rn FROM ${from(step.inputs[0], print)}) WHERE rn = 1`,
  top(step, print) {
    const [input] = step.inputs;
    const order = [`amount ${step.order}`, ...shapeOf(input).unique].join(", ");
    const [by, source] = step.windowed
      ? ["window_start, window_end, shop", windowed(input, print, {})]
      : ["shop", from(input, print)];
    return `${select(step, step.ranked ? { id: int("rn") } : {})} FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY ${by} ORDER BY ${order}) AS rn FROM ${source}) WHERE rn <= ${step.count}`;
  },
  join(step, print) {
    const { type, on, inputs, written = [...inputs.keys()] } = step;
    const aliases = inputs.map(({ name, alias = name }) => alias);
    if (["SEMI", "ANTI"].includes(type))
      return `${select(step)} FROM ${from(inputs[0], print)} WHERE ${type === "ANTI" ? "NOT " : ""}EXISTS (SELECT 1 FROM ${from(inputs[1], print)} WHERE ${aliases[1]}.${on} = ${aliases[0]}.${on})`;
    // People write a source's filter after the joins, and Flink plans that in another way.
    const isHoisted = ({ kind, set }) =>
      print.asWritten && step.hoists && type === "INNER" && kind === "scan" && Object.keys(set).length === 0;
    const sides = inputs.map((input) => from(isHoisted(input) ? { ...input, where: [] } : input, print));
    const where = inputs.flatMap((input, at) =>
      isHoisted(input) ? input.where.map(({ column, test }) => test.replace("@", `${aliases[at]}.${column}`)) : [],
    );
    const [first, ...rest] = written;
    const way = first === 0 ? type : ({ LEFT: "RIGHT", RIGHT: "LEFT" }[type] ?? type);
    const joins = rest.map((at) => `\n${way} JOIN ${sides[at]} ON ${aliases[at]}.${on} = ${aliases[first]}.${on}`);
    return `${joined(step, aliases)} FROM ${sides[first]}${joins.join("")}${where.length > 0 ? `\nWHERE ${where.join(" AND ")}` : ""}`;
  },
  timedJoin(step, print) {
    const [a, b] = step.inputs.map((input) =>
      step.windowed ? `(SELECT * FROM ${windowed(input, print, { seconds: step.seconds })})` : viewOf(input, print),
    );
    const near = step.windowed
      ? "a.window_start = b.window_start AND a.window_end = b.window_end"
      : `a.ts BETWEEN b.ts - ${seconds(step.seconds)} AND b.ts + ${seconds(step.seconds)}`;
    return `${joined(step, ["a", "b"])} FROM ${a} a ${step.type} JOIN ${b} b ON a.shop = b.shop AND ${near}`;
  },
  temporalJoin: (step, print) =>
    `${select(step, { amount: "b.amount" }, "a")} FROM ${viewOf(step.inputs[0], print)} a ${step.type} JOIN stock FOR SYSTEM_TIME AS OF a.ts AS b ON a.shop = b.shop`,
  lookupJoin: (step, print) =>
    `${select(step, { amount: "b.amount" }, "a")} FROM (SELECT *, PROCTIME() AS pt FROM ${from(step.inputs[0], print)}) a ${step.type} JOIN cities FOR SYSTEM_TIME AS OF a.pt AS b ON a.shop = b.shop`,
  unnest: (step, print) =>
    `${select(step, { amount: "u.item" }, "a")} FROM (SELECT *, ARRAY[${step.of}] AS items FROM ${from(step.inputs[0], print)}) a CROSS JOIN UNNEST(a.items) AS u (item)`,
};

/** The two halves of some rows. The second may spell its amount in another way, which gives the same. */
export function halves(split) {
  return [
    { where: conditionSql(split), given: {} },
    {
      where: `NOT (${conditionSql(split)})`,
      given: split.reworded ? { amount: "CASE WHEN id < -1 THEN 0 ELSE amount END" } : {},
    },
  ];
}

function queryOf(step, print) {
  const body = BODIES[step.kind](step, print);
  const where = print.conditionsOf(step);
  const whole =
    where.length + Object.keys(step.set).length === 0
      ? body
      : `${select(step, step.set)} FROM (${body})${where.length > 0 ? ` WHERE ${where.join(" AND ")}` : ""}`;
  if (!step.split || !print.asWritten) return whole;
  return halves(step.split)
    .map((half) => `${select(step, half.given)} FROM (${whole}) WHERE ${half.where}`)
    .join("\nUNION ALL ");
}

function viewOf(step, print) {
  const name = step.alias ?? step.name;
  const query = queryOf(step, print);
  print.views.set(name, query);
  return name;
}

export function from(step, print) {
  return step.view ? viewOf(step, print) : `(${queryOf(step, print)}) AS ${step.alias ?? step.name}`;
}
