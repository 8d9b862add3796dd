// Edits that teams make to running jobs, each with its route on both targets. `@` stands for a prefix that keeps one
// edit's tables apart from another's. Run by itself, this writes docs/everyday-edits.md.
import { writeFileSync } from "node:fs";

const sales = ({ store = "STRING", price = "INT", more = "", delay = 5 } = {}) =>
  `CREATE TABLE @sales (id INT, store ${store}, zone STRING, state STRING, price ${price}, units INT, ${more} ts TIMESTAMP(3),
    WATERMARK FOR ts AS ts - INTERVAL '${delay}' SECOND) DISTRIBUTED INTO 1 BUCKETS;`;
const into = (sink, columns, key, query) =>
  `CREATE TABLE @${sink} (${columns}${key ? `, PRIMARY KEY (${key}) NOT ENFORCED` : ""}); INSERT INTO @${sink} ${query};`;

const copy = (where, more = "") =>
  sales() +
  into(
    "log",
    `id INT, price INT${more && `, ${more} STRING`}`,
    "",
    `SELECT id, price${more && `, ${more}`} FROM @sales WHERE ${where}`,
  );
const sums = ({
  source = sales(),
  sink = "sums",
  store = "STRING",
  columns = "revenue INT, dearest INT",
  calls = "SUM(price), MAX(price)",
  from = "@sales",
  after = "",
} = {}) =>
  source +
  into(sink, `store ${store}, ${columns}`, "store", `SELECT store, ${calls} FROM ${from} GROUP BY store ${after}`);
const windows = ({ source = sales(), size = 1, column = "", value = "" } = {}) =>
  source +
  into(
    "windows",
    `store STRING, opened TIMESTAMP(3), revenue INT${column}`,
    "",
    `SELECT store, window_start, SUM(price)${value} FROM TABLE(TUMBLE(TABLE @sales, DESCRIPTOR(ts), INTERVAL '${size}' MINUTE)) GROUP BY store, window_start, window_end`,
  );
const joined = (columns, values, { sink = "sent", key = "", join = "JOIN" } = {}) =>
  `${sales()} CREATE TABLE @parcels (sale INT, courier STRING) DISTRIBUTED INTO 1 BUCKETS;` +
  into(sink, `id INT, ${columns}`, key, `SELECT s.id, ${values} FROM @sales s ${join} @parcels p ON s.id = p.sale`);
const numbered = (order, keep, key, more = "") =>
  sales() +
  into(
    "picked",
    `store STRING, ${key.includes("place") ? "place BIGINT, " : ""}price INT${more && `, ${more} STRING`}`,
    key,
    `SELECT store, ${key.includes("place") ? "place, " : ""}price${more && `, ${more}`}
     FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY store ORDER BY ${order}) AS place FROM @sales) WHERE place ${keep}`,
  );
const STORES =
  "CREATE TABLE @stores (store STRING, town STRING, owner STRING, PRIMARY KEY (store) NOT ENFORCED) WITH (<database>);";
const LOOKUP = "JOIN @stores FOR SYSTEM_TIME AS OF s.seen AS t ON s.store = t.store";
const placed = (columns, values, join = "") =>
  sales({ more: "seen AS PROCTIME()," }) +
  (join && STORES) +
  into("placed", `id INT, ${columns}`, "", `SELECT s.id, ${values} FROM @sales s ${join}`);
const mirrored = (more = "") =>
  `CREATE TABLE @shelf (item STRING, amount INT, store STRING, PRIMARY KEY (item) NOT ENFORCED);` +
  into(
    "mirror",
    `item STRING, amount INT${more && `, ${more} STRING`}`,
    "item",
    `SELECT item, amount${more && `, ${more}`} FROM @shelf`,
  );
const IDS = into("ids", "id INT", "", "SELECT id FROM @sales");
const ttl = (time) => `SET 'table.exec.state.ttl' = '${time}';`;
const MINI_BATCH = ["enabled' = 'true", "allow-latency' = '1 s", "size' = '100"]
  .map((each) => `SET 'table.exec.mini-batch.${each}';`)
  .join("");

/** A route is `up` for an edit that needs no key, the key that it needs, or undefined where the SQL is not valid. */
const edit = (what, old, next, confluent, managedFlink, more = {}) => ({
  what,
  old,
  next,
  routes: { confluent, "managed-flink": managedFlink },
  ...more,
});
const [UP, VERSION, REBUILD, INVALID] = ["up", "version", "rebuild", undefined];

export const EVERYDAY_EDITS = [
  edit("Change a stateless job's filter", copy("price > 25"), copy("price > 5"), UP, UP),
  edit("Add a column to a stateless job", copy("price > 5"), copy("price > 5", "zone"), UP, UP),
  edit(
    "Declare a source column that nothing reads",
    sums(),
    sums({ source: sales({ more: "voucher STRING," }) }),
    UP,
    UP,
  ),
  edit(
    "Rename an alias",
    sums({ calls: "SUM(price) AS a, MAX(price)" }),
    sums({ calls: "SUM(price) AS b, MAX(price)" }),
    VERSION,
    UP,
  ),
  edit(
    "Move part of a query into a view",
    sums(),
    sums({ source: `${sales()} CREATE VIEW @prices AS SELECT store, price FROM @sales;`, from: "@prices" }),
    VERSION,
    UP,
  ),
  edit("Add a filter before an aggregate", sums(), sums({ from: "@sales WHERE state <> 'void'" }), VERSION, UP),
  edit(
    "Add an aggregate function",
    sums(),
    sums({ columns: "revenue INT, dearest INT, n BIGINT", calls: "SUM(price), MAX(price), COUNT(*)" }),
    VERSION,
    UP,
  ),
  edit("Drop an aggregate function", sums(), sums({ columns: "revenue INT", calls: "SUM(price)" }), VERSION, UP),
  edit(
    "Reorder aggregate functions",
    sums(),
    sums({ columns: "dearest INT, revenue INT", calls: "MAX(price), SUM(price)" }),
    VERSION,
    UP,
  ),
  edit(
    "Change what one function aggregates",
    sums(),
    sums({ calls: "SUM(price * units), MAX(price)" }),
    VERSION,
    VERSION,
  ),
  edit(
    "Add a column computed from aggregates",
    sums(),
    sums({ columns: "revenue INT, dearest INT, others INT", calls: "SUM(price), MAX(price), SUM(price) - MAX(price)" }),
    VERSION,
    UP,
  ),
  edit(
    "Add a grouping key",
    sums(),
    sales() +
      into(
        "sums",
        "store STRING, zone STRING, revenue INT",
        "store, zone",
        "SELECT store, zone, SUM(price) FROM @sales GROUP BY store, zone",
      ),
    VERSION,
    VERSION,
  ),
  edit("Add HAVING to a running total", sums(), sums({ after: "HAVING SUM(price) > 95" }), VERSION, VERSION),
  edit(
    "Widen a summed column from INT to BIGINT",
    sums(),
    sums({ source: sales({ price: "BIGINT" }), columns: "revenue BIGINT, dearest BIGINT" }),
    VERSION,
    VERSION,
  ),
  edit(
    "Widen a key from VARCHAR(20) to STRING",
    sums({ source: sales({ store: "VARCHAR(20)" }), store: "VARCHAR(20)" }),
    sums(),
    VERSION,
    VERSION,
  ),
  edit(
    "Add an aggregate function to a window",
    windows(),
    windows({ column: ", n BIGINT", value: ", COUNT(*)" }),
    REBUILD,
    REBUILD,
  ),
  edit(
    "Also write a window's end",
    windows(),
    windows({ column: ", closed TIMESTAMP(3)", value: ", window_end" }),
    REBUILD,
    UP,
  ),
  edit("Change a window's size", windows(), windows({ size: 5 }), REBUILD, REBUILD, { takesOver: "00:05" }),
  edit("Change a watermark's delay", windows(), windows({ source: sales({ delay: 30 }) }), REBUILD, UP),
  edit(
    "Add a column to a join",
    joined("courier STRING", "p.courier"),
    joined("courier STRING, store STRING", "p.courier, s.store"),
    VERSION,
    VERSION,
  ),
  edit(
    "Drop a column from a join",
    joined("price INT, courier STRING", "s.price, p.courier"),
    joined("courier STRING", "p.courier"),
    VERSION,
    UP,
  ),
  edit(
    "Make a join LEFT, into an upsert sink",
    joined("courier STRING", "p.courier"),
    joined("courier STRING", "p.courier", { sink: "all_sent", key: "id", join: "LEFT JOIN" }),
    VERSION,
    VERSION,
  ),
  edit(
    "Add a column to a keep-first deduplication",
    numbered("PROCTIME()", "= 1", ""),
    numbered("PROCTIME()", "= 1", "", "zone"),
    INVALID,
    UP,
  ),
  edit(
    "Add a column to a keep-last deduplication",
    numbered("ts DESC", "= 1", "store"),
    numbered("ts DESC", "= 1", "store", "zone"),
    VERSION,
    VERSION,
  ),
  edit(
    "Add a column to a Top-N",
    numbered("price DESC", "<= 2", "store, place"),
    numbered("price DESC", "<= 2", "store, place", "zone"),
    VERSION,
    VERSION,
  ),
  edit(
    "Raise a Top-N's N",
    numbered("price DESC", "<= 1", "store, place"),
    numbered("price DESC", "<= 3", "store, place"),
    VERSION,
    VERSION,
  ),
  edit(
    "Add a lookup join to a stateless job",
    placed("town STRING", "CAST(NULL AS STRING)"),
    placed("town STRING", "t.town", LOOKUP),
    INVALID,
    UP,
  ),
  edit(
    "Take another column from a lookup table",
    placed("town STRING", "t.town", LOOKUP),
    placed("town STRING, owner STRING", "t.town, t.owner", LOOKUP),
    INVALID,
    UP,
  ),
  edit("Add a column to a copy of an upsert table", mirrored(), mirrored("store"), VERSION, VERSION, {
    statelessOn: "2.2",
  }),
  edit("Add a stateless insert", sums(), sums() + IDS, VERSION, UP),
  edit(
    "Add an insert with an aggregate",
    sums(),
    sums() + into("zones", "zone STRING, n BIGINT", "zone", "SELECT zone, COUNT(*) FROM @sales GROUP BY zone"),
    VERSION,
    UP,
  ),
  edit("Remove one of two inserts", sums() + IDS, sums(), VERSION, UP),
  edit("Rename an aggregate's sink", sums(), sums({ sink: "revenues" }), VERSION, VERSION),
  edit(
    "Add a source with UNION ALL",
    sums({ from: "(SELECT store, price FROM @sales)" }),
    sums({
      source: `${sales()} CREATE TABLE @online (store STRING, price INT);`,
      from: "(SELECT store, price FROM @sales UNION ALL SELECT store, price FROM @online)",
    }),
    VERSION,
    UP,
  ),
  edit("Change how long state lives", ttl("1 d") + sums(), ttl("7 d") + sums(), VERSION, UP),
  edit("Make state expire", sums(), ttl("7 d") + sums(), VERSION, VERSION),
  edit(
    "Change the parallelism",
    `SET 'parallelism.default' = '1'; ${sums()}`,
    `SET 'parallelism.default' = '2'; ${sums()}`,
    INVALID,
    UP,
  ),
  edit("Turn mini-batch on", sums(), MINI_BATCH + sums(), INVALID, UP),
];

export const EVERYDAY_PAGE = "docs/everyday-edits.md";

export function everydayPage() {
  const cell = { up: "Just `up`", version: "`version`", rebuild: "`rebuild`", undefined: "Not valid there" };
  const rows = EVERYDAY_EDITS.map(({ what, routes }) => [what, cell[routes.confluent], cell[routes["managed-flink"]]]);
  const heading = ["Edit", "Confluent", "Managed Flink"];
  const widths = heading.map((_, at) => Math.max(...[heading, ...rows].map((row) => row[at].length)));
  const line = (cells) => `| ${cells.map((each, at) => each.padEnd(widths[at])).join(" | ")} |`;
  const count = (target, ...routes) => EVERYDAY_EDITS.filter((each) => routes.includes(each.routes[target])).length;
  return [
    "# Everyday edits",
    "",
    `This table gives the safe route to production for ${rows.length} common edits. "Just \`up\`" means that the job keeps its`,
    `position and its state. That is so for ${count("managed-flink", UP)} of them on Managed Flink, and for ${count("confluent", UP)} of the ${count("confluent", UP, VERSION, REBUILD)} that are valid on`,
    "Confluent. The others need one key in the job's config, which [Rebuilding a job](rebuilding.md) explains. You need not",
    "look an edit up here, because its verdict names the key.",
    "",
    line(heading),
    line(widths.map((width) => "-".repeat(width))),
    ...rows.map(line),
    "",
    "The routes on Managed Flink are the same for Flink 1.20 and 2.2, with one exception. Flink 2.2 copies an upsert table",
    "without keeping state, so there a column is added to such a copy by `up` alone. Each key then gets the new column with its",
    "next update. To fill the column for every key, use `version`.",
    "",
    "Each cell is a test on the local cloud, with real Pulumi, Kafka and Flink. The test deploys the old job, sends rows, deploys",
    "the edit by its route, and sends more rows. It then compares each sink with fresh runs of the two queries on the same rows.",
    "`npm run test:scenarios` runs these tests, and CI runs a sample of them. `npm run generate` writes this page.",
    "",
  ].join("\n");
}

if (import.meta.main) writeFileSync(EVERYDAY_PAGE, everydayPage());
