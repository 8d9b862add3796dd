import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { Random, retailResults } from "flinkstack/jobs";
import { withPostgres } from "../../apps/postgres.ts";
import { startDashboard } from "../../apps/retail/dashboard.ts";
import { localKafka } from "../../cli/clients.ts";
import { LocalTable } from "../../local/records/local-table.ts";
import { cli, eventually, file, refused, stackArgs, tryCli } from "../support/cli.ts";
import { assertNoSecret, cloud, emptyCloud, produce } from "../support/cloud.ts";
import { rowsNow, rowsOf } from "../support/sinks.ts";

describe("retail-analytics, from Postgres to the dashboard", () => {
  const stack = () => stackArgs("retail", { deployer: "direct", jobs: { "retail-analytics": {} } });
  let postgres;
  const query = (text, values) =>
    withPostgres({ ...postgres, sslMode: "prefer" }, (client) => client.query(text, values));

  before(async () => {
    await emptyCloud();
    const { all } = await cli(["local", "up", ...stack()]);
    postgres = JSON.parse((await cli(["local", "postgres", "--json"])).stdout);
    assertNoSecret(all, [postgres.password]);
  });
  after(() => cli(["local", "destroy", ...stack()]));

  it("matches an independent calculation while products are repriced, renamed and deleted, and when they are quiet", async () => {
    const random = new Random(6);
    const expected = [];
    const priceOf = new Map();
    let changes = 0;
    /** Names whose change is on its way to Kafka. Whether a sale then saw it is a race, so none is sent. */
    let unsettled = [];
    let sending = Promise.resolve();
    const sell = (product_name, time = new Date()) => {
      const sold = {
        event_id: String(expected.length),
        event_timestamp: time.toISOString(),
        product_name,
        units_sold: random.between(1, 15),
        region: random.pick(["North", "South"]),
      };
      if (priceOf.has(product_name))
        expected.push({ ...sold, revenue: sold.units_sold * priceOf.get(product_name), time: time.getTime() });
      return produce("sales_event", [sold]);
    };
    const change = async (sql, effects) => {
      unsettled = Object.keys(effects);
      await sending;
      changes += (await query(sql)).rowCount;
      await rowsOf("db_public_products", changes);
      for (const [name, price] of Object.entries(effects))
        price === null ? priceOf.delete(name) : priceOf.set(name, price);
      unsettled = [];
      await setTimeout(600);
    };
    await change(
      "INSERT INTO products (name, price, quantity) VALUES ('A', 100, 9), ('B', 20.5, 9), ('C', 3, 9), ('D', 7, 9)",
      { A: 100, B: 20.5, C: 3, D: 7 },
    );
    let flowing = true;
    const flow = (async () => {
      for (; flowing; await setTimeout(20)) {
        sending = sell(random.pick(["A", "B", "B2", "C", "D"].filter((name) => !unsettled.includes(name))));
        await sending;
      }
    })();
    try {
      await change("UPDATE products SET price = 150 WHERE name = 'A'", { A: 150 });
      await change("UPDATE products SET name = 'B2' WHERE name = 'B'", { B: null, B2: 20.5 });
      await change("DELETE FROM products WHERE name = 'C'", { C: null });
      await query("ALTER TABLE products REPLICA IDENTITY FULL, ADD COLUMN colour TEXT");
      await change("DELETE FROM products WHERE name = 'D'", { D: null });
      await change("INSERT INTO products (name, price, quantity) VALUES ('B', 64, 9)", { B: 64 });
      // No product changes from here on, and sales from after the last change must still come through.
      const sent = expected.length;
      await eventually(async () => {
        for await (const { row } of (await LocalTable.open(cloud, "aggregated_sales_events")).tail({ quietMs: 1000 }))
          if (Number(row.event_id) > sent) return;
        assert.fail("sales wait for the products");
      });
    } finally {
      flowing = false;
      await flow;
    }
    const deletes = (await rowsNow("db_public_products")).filter(({ __deleted }) => __deleted === "true");
    assert.deepEqual(
      deletes.map(({ name }) => name || null),
      [null, "D"],
    );

    // A later sale closes every window so far, and a still later one lets that through.
    await sell("A", new Date(Date.now() + 20 * 60_000));
    const closed = expected.slice(0, -1);
    const later = {
      event_id: "end",
      event_timestamp: new Date(Date.now() + 21 * 60_000).toISOString(),
      product_name: "nothing",
      units_sold: 1,
      region: "North",
    };

    const sum = (sold, field) => sold.reduce((total, each) => total + each[field], 0);
    const groups = (sold, keyOf) => [...Map.groupBy(sold, keyOf)];
    const stamp = (time) => new Date(time).toISOString().replace("T", " ").slice(0, -1);
    const windowOf = ({ time }) => time - (time % 300_000);
    const wanted = [
      groups(expected, (each) => each.product_name).map(([name, sold]) => [name, sum(sold, "revenue")]),
      groups(expected, (each) => each.region).map(([name, sold]) => [
        name,
        sum(sold, "units_sold"),
        sum(sold, "revenue"),
      ]),
      groups(closed, (each) => each.product_name).map(([name, sold]) => {
        const start = windowOf(sold.at(-1));
        return [
          name,
          stamp(start),
          stamp(start + 300_000),
          sum(
            sold.filter((each) => windowOf(each) === start),
            "units_sold",
          ),
        ];
      }),
      groups(closed, (each) => `${stamp(each.time).slice(0, 16)},${each.region}`).map(([key, sold]) => [
        key,
        sum(sold, "units_sold"),
      ]),
    ];
    for (const [index, { name, primaryKey }] of retailResults.entries()) {
      await eventually(async () => {
        await produce("sales_event", [later]);
        const latest = new Map(
          (await rowsNow(name)).map((row) => [
            primaryKey.map((column) => row[column]).join(),
            Object.values(row).join(),
          ]),
        );
        assert.deepEqual([...latest.values()].sort(), wanted[index].map(String).sort(), name);
      });
    }

    const dashboard = await startDashboard(localKafka(cloud));
    try {
      await eventually(async () => {
        let received = "";
        for await (const chunk of (await fetch(`${dashboard.url}events`)).body) {
          received += Buffer.from(chunk);
          if (/^data: .*\n/m.test(received)) break;
        }
        const view = JSON.parse(/^data: (.*)/m.exec(received)[1]);
        assert.deepEqual(
          [sum(view.regions, "revenue"), sum(view.products, "revenue"), view.undecodable],
          [sum(expected, "revenue"), sum(expected, "revenue"), {}],
        );
        assert.deepEqual([view.window?.end, view.trend.regions.length], [windowOf(closed.at(-1)) + 300_000, 2]);
      });
    } finally {
      await dashboard.close();
    }
  });

  it("has its generator work from the stack's outputs and from users' files", async () => {
    const before = (await rowsNow("sales_event")).length;
    assert.match(
      (await cli(["generate", "--stack", "retail", "--limit", "1"])).stderr,
      /Added 21 products.*Sent 1 sale/s,
    );
    const files = (password) => [
      ...[
        "--client-properties",
        file(
          "client.properties",
          `bootstrap.servers=${cloud.bootstrapServers}\nschema.registry.url=${cloud.schemaRegistryUrl} # local`,
        ),
      ],
      ...[
        "--psql-properties",
        file(
          "psql_client.properties",
          Object.entries({ ...postgres, password })
            .map((pair) => pair.join("="))
            .join("\n"),
        ),
      ],
    ];
    assert.doesNotMatch((await cli(["generate", "--limit", "1", ...files(postgres.password)])).stderr, /Added/);
    refused(await tryCli(["generate", ...files("wrong")]), /password authentication failed/);
    assert.equal((await rowsOf("sales_event", before + 2)).length, before + 2);
    assert.deepEqual(
      (await query("SELECT price, quantity BETWEEN 70 AND 100 AS stocked FROM products WHERE name = $1", ["Poco F6"]))
        .rows,
      [{ price: "329.00", stocked: true }],
    );
  });
});
