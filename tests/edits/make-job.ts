import { COLUMNS, checkJob, EVENT_TABLES, KEYS, SHOPS, STATUSES, shapeOf, stepsIn, Unfit } from "./job.ts";

const CALLS = [
  "SUM(amount)",
  "SUM(qty)",
  "MAX(amount)",
  "MIN(amount)",
  "AVG(qty)",
  "COUNT(*)",
  "COUNT(amount)",
  "COUNT(DISTINCT id)",
  "COUNT(*) FILTER (WHERE status = 'paid')",
];
const OVER_CALLS = ["SUM(amount)", "SUM(qty)", "MAX(amount)", "COUNT(*)"];

const EXPRESSIONS = {
  id: ["id + 100", "MOD(id, 2)"],
  shop: ["UPPER(shop)", "CAST(shop AS VARCHAR(2))", "CAST(shop AS VARCHAR(2))"],
  status: [
    "UPPER(status)",
    "CASE WHEN status = 'paid' THEN 'done' ELSE 'open' END",
    "CAST(HOUR(TO_TIMESTAMP_LTZ(id * 3600, 0)) AS STRING)",
  ],
  amount: ["amount * 2", "amount + qty", "COALESCE(amount, 0)", "CASE WHEN amount > 20 THEN 1 ELSE 0 END", "qty"],
  qty: ["qty + 1", "qty - amount", "amount"],
};

export const SETTINGS = {
  "table.exec.legacy-cast-behaviour": ["ENABLED"],
  "table.local-time-zone": ["Asia/Tokyo", "Europe/Oslo"],
  "table.exec.state.ttl": ["1 d", "7 d"],
  "table.exec.source.idle-timeout": ["5 min"],
  "table.exec.sink.upsert-materialize": ["FORCE"],
  "table.exec.sink.type-length-enforcer": ["TRIM_PAD"],
  "table.exec.mini-batch.enabled": ["true"],
  "table.optimizer.agg-phase-strategy": ["TWO_PHASE"],
  "table.optimizer.distinct-agg.split.enabled": ["true"],
  "parallelism.default": ["2", "3"],
};

export function expressionFor(chance, column) {
  return chance.pick(EXPRESSIONS[column]);
}

/** `@` stands for the column. */
export function conditionOn(chance, column) {
  const quoted = (words) => words.map((word) => `'${word}'`).join(", ");
  const ofWords = (words) => {
    const [first, second] = chance.shuffled(words);
    const several = [`@ <> '${first}'`, `@ IN (${quoted([first, second])})`];
    // Few rows pass a filter on one shop, and Flink drops such a key from the plan.
    return [`@ = '${first}'`, ...several, ...(words === SHOPS ? several : [])];
  };
  const limit = chance.pick([5, 10, 20, 30]);
  const tests = {
    id: [`@ <> ${chance.between(1, 4)}`, `@ < ${chance.between(3, 5)}`],
    shop: ofWords(SHOPS),
    status: ofWords(STATUSES),
    amount: [`@ > ${limit}`, `@ < ${limit + 20}`, "@ IS NOT NULL"],
    qty: [`@ > ${limit}`, `MOD(@, 3) <> ${chance.between(0, 2)}`],
  };
  return { column, test: chance.pick(tests[column]) };
}

/** The columns of a step that a filter may test. On rows that update, only those that the step itself works out. */
export function filterable(step) {
  const { updates, constant = [] } = shapeOf(step);
  if (!updates || step.kind === "aggregate") return COLUMNS.filter((column) => !constant.includes(column));
  return ["scan", "deduplicate", "top"].includes(step.kind) ? ["amount"] : [];
}

/** For each kind of step, its own settings. An edit draws one of them again. */
export const PARTS = {
  scan: (chance) => ({ table: chance.percent(7) ? "stock" : chance.pick(EVENT_TABLES), priced: chance.percent(20) }),
  values: (chance) => ({ amounts: SHOPS.map(() => chance.between(1, 9)) }),
  union: () => ({}),
  aggregate: (chance) => ({
    keys: chance.pick([["shop"], ["shop"], ["shop"], ["shop", "status"], ["shop", "status"], ["id"], []]),
    calls: [chance.pick(CALLS), chance.pick(CALLS)],
  }),
  window: (chance) => ({
    type: chance.pick(["TUMBLE", "HOP", "CUMULATE", "SESSION", "GROUP TUMBLE", "GROUP HOP", "GROUP SESSION"]),
    seconds: chance.pick([20, 40]),
    keys: chance.pick([["shop"], ["shop"], ["shop", "status"]]),
    calls: [chance.pick(CALLS), chance.pick(CALLS)],
  }),
  over: (chance) => ({
    by: chance.pick(["shop", "status"]),
    call: chance.pick(OVER_CALLS),
    frame: chance.pick(["RANGE UNBOUNDED", "ROWS 2", "RANGE INTERVAL '30' SECOND"]),
  }),
  match: (chance) => ({ test: chance.pick(["B.amount > A.amount", "B.status <> A.status", "B.id >= A.id"]) }),
  deduplicate: (chance) => ({
    by: chance.pick(["id", "shop"]),
    clock: chance.pick(["ts", "PROCTIME()"]),
    order: chance.pick(["ASC", "DESC"]),
  }),
  top: (chance) => ({
    count: chance.between(1, 3),
    order: chance.pick(["ASC", "DESC"]),
    ranked: chance.percent(60),
    windowed: chance.percent(30),
  }),
  join: (chance) => ({
    type: chance.weighted({ INNER: 8, LEFT: 2, RIGHT: 1, FULL: 1, SEMI: 1, ANTI: 1 }),
    on: chance.pick(["shop", "shop", "id"]),
    hoists: chance.percent(75),
  }),
  timedJoin: (chance) => ({
    type: chance.pick(["INNER", "INNER", "LEFT", "FULL"]),
    windowed: chance.percent(50),
    seconds: chance.pick([20, 40]),
  }),
  temporalJoin: (chance) => ({ type: chance.pick(["INNER", "LEFT"]), table: "stock" }),
  lookupJoin: (chance) => ({ type: chance.pick(["INNER", "LEFT"]), table: "cities" }),
  unnest: (chance) => ({ of: chance.pick(["id, qty", "qty, qty + 1"]) }),
};

const STATELESS = { scan: 6, union: 3, unnest: 1 };
const ANY = {
  scan: 3,
  union: 3,
  aggregate: 7,
  window: 7,
  over: 2,
  match: 2,
  deduplicate: 2,
  top: 2,
  join: 12,
  timedJoin: 3,
  temporalJoin: 1,
  lookupJoin: 1,
  unnest: 1,
};

/** Tries again until what is made fits. */
export function fitting(make) {
  for (;;) {
    try {
      return make();
    } catch (error) {
      if (!(error instanceof Unfit)) throw error;
    }
  }
}

export function bareStep(chance, kind, inputs = []) {
  return { name: chance.name(kind.toLowerCase()), kind, inputs, where: [], set: {}, ...PARTS[kind](chance) };
}

function withNewNames(chance, step) {
  const copy = structuredClone(step);
  for (const each of stepsIn(copy)) each.name = chance.name(each.kind.toLowerCase());
  return copy;
}

/** One query several times over, each with a filter of its own, as in a funnel. */
function siblingsOf(chance, step, count) {
  return STATUSES.slice(0, count).map((status) => {
    const sibling = withNewNames(chance, step);
    stepsIn(sibling).at(-1).where = [{ column: "status", test: `@ = '${status}'` }];
    return sibling;
  });
}

function inputsFor(chance, kind, depth, weights) {
  const input = () => makeStep(chance, chance.percent(kind === "join" ? 75 : 60) ? 0 : depth - 1, weights);
  if (kind === "scan") return [];
  if (!["union", "join", "timedJoin"].includes(kind)) return [input()];
  const count = kind !== "timedJoin" && chance.percent(30) ? 3 : 2;
  if (kind === "join" && chance.percent(count === 3 ? 70 : 10)) {
    const counted = { ...bareStep(chance, "aggregate", [makeStep(chance, 0, weights)]), keys: ["shop"] };
    if (chance.percent(70)) counted.calls[1] = counted.calls[0];
    return siblingsOf(chance, counted, count);
  }
  const last = kind !== "timedJoin" && chance.percent(20) ? decorated(chance, bareStep(chance, "values")) : input();
  return [...Array.from({ length: count - 1 }, input), last];
}

function decorated(chance, step) {
  const columns = filterable(step);
  if (columns.length > 0 && chance.percent({ scan: 45, join: 50 }[step.kind] ?? 12))
    step.where.push(conditionOn(chance, chance.pick(columns)));
  if (chance.percent(step.kind === "values" ? 70 : 25)) {
    const column = chance.pick(["shop", ...COLUMNS]);
    step.set[column] = expressionFor(chance, column);
  }
  step.view = chance.percent(25);
  return step;
}

function fitJoin(chance, join) {
  const [first] = join.inputs;
  if (join.inputs.length > 2) Object.assign(join, { type: "INNER", on: "shop" });
  if (first.kind === "scan" && filterable(first).includes(join.on) && chance.percent(60))
    first.where = [conditionOn(chance, chance.pick([join.on, join.on, join.on, "status"]))];
}

export function makeStep(chance, depth, weights = ANY) {
  return fitting(() => {
    const kind = depth <= 0 ? "scan" : chance.weighted(weights);
    const step = bareStep(chance, kind, inputsFor(chance, kind, depth, weights));
    if (kind === "join") fitJoin(chance, step);
    shapeOf(decorated(chance, step));
    return step;
  });
}

function makeSink(chance, query, target) {
  const { updates, unique, ordered } = shapeOf(query);
  const keys = ordered
    ? chance.pick([["shop"], ["shop", "status"]])
    : unique?.every((each) => KEYS.includes(each)) && unique;
  const mode = keys && chance.percent(updates ? 85 : 15) ? "upsert" : updates ? "retract" : "append";
  if (mode === "retract" && target === "confluent") throw new Unfit();
  const key = mode === "upsert" ? [...keys] : [];
  const rest = COLUMNS.filter(
    (column) => !key.includes(column) && chance.percent(["amount", "qty"].includes(column) ? 90 : 60),
  );
  const columns = [...key, ...rest];
  const formats = target === "confluent" ? ["registry"] : ["json", "registry", "registry", "csv"];
  return { mode, key, columns, format: mode === "retract" ? "debezium-json" : chance.pick(formats) };
}

/** Adds an insert with a sink of its own. Most of Confluent's are stateless, as only those can go on. */
export function addInsert(chance, job, depth) {
  const weights = job.target === "confluent" && chance.percent(80) ? STATELESS : ANY;
  const [query, sink] = [makeStep(chance, depth, weights), chance.name("out")];
  job.sinks[sink] = makeSink(chance, query, job.target);
  job.inserts.push({ name: chance.name("insert"), sink, query });
}

function makeTable(chance, name, target) {
  const formats = name === "cities" ? ["json"] : target === "confluent" ? ["registry"] : ["json", "registry", "csv"];
  const types = { shop: "STRING", id: "INT", status: "STRING", amount: "INT", qty: "INT", spare: "INT" };
  const price = chance.pick(["DECIMAL(10, 0)", "DECIMAL(10, 2)"]);
  const columns = Object.entries({ ...types, price, ts: "TIMESTAMP(3)" });
  return { format: chance.pick(formats), columns, total: "price * 10", delay: 1, options: {} };
}

export function makeJob(chance, target) {
  return fitting(() => {
    const tables = [...EVENT_TABLES, "stock", "cities"].map((name) => [name, makeTable(chance, name, target)]);
    const job = { target, tables: Object.fromEntries(tables), sinks: {}, inserts: [], settings: {} };
    addInsert(chance, job, chance.pick([1, 2, 2]));
    if (chance.percent(20)) addInsert(chance, job, 1);
    const [{ sink }] = job.inserts;
    if (job.sinks[sink].mode === "append" && chance.percent(target === "confluent" ? 25 : 8)) {
      const query = chance.percent(50) ? bareStep(chance, "values") : makeStep(chance, 0);
      job.inserts.push({ name: chance.name("insert"), sink, query });
    }
    if (chance.percent(12)) job.settings["table.exec.state.ttl"] = "1 d";
    if (target === "managed-flink" && chance.percent(8)) {
      const key = chance.pick(Object.keys(SETTINGS));
      job.settings[key] = chance.pick(SETTINGS[key]);
    }
    checkJob(job);
    return job;
  });
}
