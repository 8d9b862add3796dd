import assert from "node:assert/strict";
import { cli, exec, succeeded } from "../support/cli.ts";
import { cloud, emptyCloud, execute, produce } from "../support/cloud.ts";
import { booking, flight } from "../support/flights.ts";
import { rowsOf } from "../support/sinks.ts";
import { tools } from "./setup.ts";

async function python(script, request = {}) {
  const { stdout } = succeeded(
    await exec(tools.python, [`tests/conformance/${script}`], { input: JSON.stringify({ ...cloud, ...request }) }),
  );
  return JSON.parse(stdout);
}

const kafka = (topic, request) => python("kafka_client.py", { topic, ...request });
const SNAPSHOT = { properties: { "sql.snapshot.mode": "now" } };

describe("Confluent's own clients", () => {
  before(emptyCloud);

  it("confluent-sql runs DDL, an insert and queries", async () => {
    const { snapshot, streamed, refusal } = await python("sql_driver.py");
    assert.deepEqual(snapshot, [
      "9007199254740993",
      `"Zoë's"`,
      "Decimal('12.50')",
      "True",
      "b'\\x7f\\x02'",
      "datetime.datetime(2026, 1, 2, 3, 4, 5, 678000)",
      "[1, 2]",
      "{'a': 1}",
    ]);
    assert.deepEqual(streamed, ["INSERT", "Zoë's", 1]);
    assert.match(refusal, /Column 'nope' not found/);
  });

  it("confluent-kafka writes the consolidator's sources and reads its sink", async () => {
    await cli(["local", "up"]);
    await kafka("skyone_avro", { rows: [booking("A")] });
    assert.equal((await rowsOf("skyone_avro", 1))[0].ticket_price, "1234.56");
    assert.deepEqual(await execute("SELECT ticket_price FROM skyone_avro", SNAPSHOT), [["1234.56"]]);
    await rowsOf("flight_avro", 1);
    await produce("sunset_avro", [booking("B")]);
    assert.equal((await kafka("sunset_avro", { count: 1 }))[0].value.ticket_price, "1234.56");
    const expected = [flight("A", "SkyOne"), flight("B", "Sunset")].map(
      ({ departure_airport_code, flight_number, ...value }) => ({
        key: { departure_airport_code, flight_number },
        value,
      }),
    );
    assert.deepEqual(await kafka("flight_avro", { count: 2 }), expected);
    await cli(["local", "destroy"]);
  });

  it("confluent-kafka writes and reads json-registry tables", async () => {
    for (const name of ["json_in", "json_out"]) {
      await execute(
        `CREATE TABLE ${name} (id BIGINT NOT NULL, name STRING) DISTRIBUTED INTO 1 BUCKETS WITH ('value.format' = 'json-registry')`,
      );
    }
    await kafka("json_in", { json: true, rows: [{ id: 1, name: "Zoë" }, { id: 2 }] });
    await execute("INSERT INTO json_out SELECT id * 10, name FROM json_in", SNAPSHOT);
    assert.deepEqual(
      (await kafka("json_out", { json: true, count: 2 })).map(({ value }) => value),
      [
        { id: 10, name: "Zoë" },
        { id: 20, name: null },
      ],
    );
  });

  it("a topic that a client made is a table, and follows its schema", async () => {
    const schema = (...fields) =>
      JSON.stringify({ type: "record", name: "Theirs", fields: [{ name: "id", type: "int" }, ...fields] });
    await kafka("theirs", { create: true, schema: schema(), rows: [{ id: 1 }] });
    await kafka("theirs", {
      schema: schema({ name: "size", type: "string", default: "M" }),
      rows: [{ id: 2, size: "L" }],
    });
    assert.deepEqual(await execute("SELECT * FROM theirs", SNAPSHOT), [
      [null, "1", "M"],
      [null, "2", "L"],
    ]);
    assert.deepEqual(await rowsOf("theirs", 2), [
      { key: null, id: 1, size: "M" },
      { key: null, id: 2, size: "L" },
    ]);
    await assert.rejects(
      kafka("theirs", { schema: schema({ name: "must", type: "int" }), rows: [{ id: 3, must: 1 }] }),
      /incompatible/,
    );
  });
});
