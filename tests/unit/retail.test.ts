import assert from "node:assert/strict";
import { readClientProperties } from "../../apps/kafka.ts";
import { readPsqlProperties } from "../../apps/postgres.ts";
import { Board } from "../../apps/retail/board.ts";
import { FlinkStack } from "../../components/index.ts";
import { choosePostgres } from "../../local/cdc/postgres-binaries.ts";
import { postgresTable, t } from "../../model/index.ts";
import { exec, succeeded } from "../support/cli.ts";
import { isSecret, mockDeploy, plainText } from "../support/mocks.ts";
import { framed, result } from "../support/retail-kafka.ts";

describe("the dashboard's board", () => {
  const figuresAfter = (...records) => {
    const board = new Board();
    for (const record of records) board.apply({ timestamp: 1n, ...record });
    return board.figures();
  };

  it("lets no bar linger from an older window", () => {
    const { window } = figuresAfter(
      result.window("old", 0, 9),
      result.window("both", 0, 1),
      result.window("both", 5, 2),
    );
    assert.deepEqual(window, { start: 300_000, end: 600_000, products: [{ name: "both", units: 2 }] });
  });

  it("gives the latest ten minutes with data, with gaps as zero, and an earlier one once a tombstone empties one", () => {
    const twelve = Array.from({ length: 12 }, (_, at) => result.trend(2 * at, "Europe", at + 1));
    const { trend } = figuresAfter(
      ...twelve.toReversed(),
      result.trend(4, "Asia", 7),
      result.trend(22, "Europe", null),
    );
    assert.deepEqual([trend.minutes[0], trend.minutes.length], ["1970-01-01 00:02", 10]);
    assert.deepEqual(trend.regions, [
      { name: "Asia", units: [0, 7, 0, 0, 0, 0, 0, 0, 0, 0] },
      { name: "Europe", units: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11] },
    ]);
  });

  it("counts each kind of record that it cannot read, and keeps the row", () => {
    const good = result.product("__proto__", 5);
    const bad = [
      { value: Buffer.of() },
      { value: Buffer.of(0, 1) },
      { value: framed({ total_sales: "6" }) },
      { value: framed(null) },
      { key: undefined },
    ];
    const { products, undecodable } = figuresAfter(good, ...bad.map((change) => ({ ...good, ...change })));
    assert.deepEqual([products, undecodable], [[{ name: "__proto__", revenue: 5 }], { mobile_phones_sales: 5 }]);
  });

  it("folds a million records, each a new minute, in a heap too small to keep them", async () => {
    const script = `import { Board } from "./apps/retail/board.ts";
      const framed = (value) => Buffer.from("\\0\\0\\0\\0\\0" + JSON.stringify(value));
      const board = new Board();
      for (let n = 1; n <= 1e6; n++) {
        const key = framed({ sale_date: new Date(n * 60000).toISOString().slice(0, 16).replace("T", " "), region: "Europe" });
        board.apply({ topic: "regional_sales_trend", key, value: framed({ total_units_sold: n }), timestamp: 1n });
      }
      console.log(board.figures().trend.regions[0].units.at(-1));`;
    const { stdout } = succeeded(
      await exec(process.execPath, ["--max-old-space-size=48", "--input-type=module", "-e", script], {
        env: { NO_COLOR: "1" },
      }),
    );
    assert.equal(stdout, "1000000\n");
  }).timeout(120_000);
});

describe("users' properties files", () => {
  const CLIENT = `# Kafka
bootstrap.servers = pkc-1.example:9092 # the cluster
security.protocol=SASL_SSL
sasl.mechanisms=PLAIN
sasl.username=KEY
sasl.password=a=b #c
session.timeout.ms=45000
client.id=shop
schema.registry.url=https://psrc-1.example # the registry
basic.auth.user.info=SR:x:y`;

  it("splits at the first =, and takes a comment off an address but not off a password", () => {
    const sasl = { mechanism: "PLAIN", username: "KEY", password: "a=b #c" };
    assert.deepEqual(readClientProperties(CLIENT, "f"), {
      client: { clientId: "shop", bootstrapBrokers: ["pkc-1.example:9092"], sasl, tls: {}, tlsServerName: true },
      sessionTimeoutMs: 45_000,
      registry: { url: "https://psrc-1.example", apiKey: "SR", apiSecret: "x:y" },
    });
    assert.deepEqual(readPsqlProperties("host=db.example # RDS\r\ndatabase=shop\r\nuser=u\r\npassword=p #1", "f"), {
      host: "db.example",
      port: 5432,
      database: "shop",
      user: "u",
      password: "p #1",
      sslMode: "prefer",
    });
  });

  it("takes Java's spellings", () => {
    const java =
      "bootstrap.servers=h:1\nsasl.mechanism=SCRAM-SHA-512\nsasl.jaas.config=x.ScramLoginModule required username='KEY' password='p';";
    const { sasl, tls } = readClientProperties(java, "f").client;
    assert.deepEqual([sasl, tls], [{ mechanism: "SCRAM-SHA-512", username: "KEY", password: "p" }, {}]);
  });

  it("joins a wrapped sasl.jaas.config, and keeps a password's last backslash", () => {
    const saslOf = (lines) => readClientProperties(`bootstrap.servers=h:1\n${lines}`, "f").client.sasl;
    const wrapped = 'sasl.jaas.config=x.PlainLoginModule required \\\r\n  username="KEY" \\\r\n  password="p";';
    assert.deepEqual(saslOf(wrapped), { mechanism: "PLAIN", username: "KEY", password: "p" });
    assert.deepEqual(saslOf("sasl.password=p\\\nsasl.username=KEY # ours"), {
      mechanism: "PLAIN",
      username: "KEY",
      password: "p\\",
    });
  });

  it("names the file and what is wrong, and quotes no value", () => {
    assert.throws(
      () => readClientProperties(CLIENT.replace(/sasl.password=.*/, ""), "f"),
      /f: sasl\.password is missing/,
    );
    assert.throws(
      () => readClientProperties(`${CLIENT}\nhunter2`, "f"),
      /^UserError: f: line 11 is not a setting\. [^h]*with #\.$/,
    );
    assert.throws(() => readPsqlProperties("host=h\nport=five", "f"), /port must be a whole number/);
    assert.throws(() => readPsqlProperties('host="h"', "f"), /f: host is in quotes/);
  });
});

describe("Postgres change capture", () => {
  const postgres = { host: "db.example", database: "My-Shop", user: "cdc", password: "pg-secret" };
  const stack = (config) =>
    new FlinkStack("flink", { region: "us-east-1", config: { jobs: { "retail-analytics": {} }, ...config } });

  it("starts after the job that makes its table, writes that topic alone, and keeps the password secret", async () => {
    const { one, all, resources } = await mockDeploy(() => stack({ postgres }));
    const { inputs, after } = one("Connector");
    const picked = [
      "connector.class",
      "table.include.list",
      "topic.prefix",
      "slot.name",
      "publication.name",
      "database.sslmode",
    ];
    assert.deepEqual(
      picked.map((key) => inputs.configNonsensitive[key]),
      ["PostgresCdcSourceV2", "public.products", "db", "my_shop_debezium", "my_shop_dbz_publication", "require"],
    );
    assert.ok(after.includes("Invocation flink-job-retail-analytics"));
    assert.equal(inputs.configNonsensitive["output.key.format"], "JSON");
    assert.ok(isSecret(inputs.configSensitive));
    assert.doesNotMatch(plainText(resources.map((each) => each.inputs)), /pg-secret/);
    assert.deepEqual(
      all("RoleBinding")
        .filter(({ parent, label }) => parent === "PostgresCdc flink-postgres" && !label.endsWith("-roles-ready"))
        .map((each) => `${each.inputs.roleName} ${each.inputs.crnPattern.split("/").at(-1)}`)
        .sort(),
      [
        "DeveloperRead subject=db_public_products-key",
        "DeveloperRead subject=db_public_products-value",
        "DeveloperWrite subject=db_public_products-key",
        "DeveloperWrite topic=db_public_products",
        "Operator cloud-cluster=lkc-1",
      ],
    );
  });

  it("is made only for a job that needs it, which then needs its config", async () => {
    assert.deepEqual((await mockDeploy(() => stack({ postgres, jobs: {} }))).all("Connector"), []);
    await mockDeploy(() => assert.throws(() => stack({}), /Give flinkstack:postgres a host/));
  });

  it("refuses a column that a change could not fill", () => {
    const columns = { id: t.int(), name: t.string().notNull(), price: t.decimal(9, 2) };
    assert.throws(
      () => postgresTable("products", { key: ["id"], columns }),
      /name must be nullable.*price cannot be DECIMAL/s,
    );
  });
});

describe("the local cloud's Postgres", () => {
  it("is the newest installed for new data, and of the data's own version after that", () => {
    const [old, kept, newest] = [13, 15, 18].map((major) => ({ bin: `bin${major}`, major }));
    assert.equal(choosePostgres([old, newest, kept]), newest);
    assert.equal(choosePostgres([old, newest, kept], 15), kept);
    assert.equal(choosePostgres([newest], 15), undefined);
    assert.equal(choosePostgres([old]), undefined);
  });
});
