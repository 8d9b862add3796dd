import assert from "node:assert/strict";
import { compileForConfluent } from "flinkstack/components";
import {
  flightConsolidator,
  flightSamples,
  flights,
  flightTables,
  flyerStats,
  flyerTotals,
  flyerTotalsTable,
  Random,
  skyone,
  sunset,
} from "flinkstack/jobs";
import { generateRows, rows, runJob, watermark } from "flinkstack/testing";
import { cli } from "../support/cli.ts";
import { emptyCloud, execute, produce } from "../support/cloud.ts";
import { booking, flight } from "../support/flights.ts";
import { rowsOf } from "../support/sinks.ts";

const at = (clock) => `2026-01-02 ${clock}`;
const flown = (email_address, minutes, clock, more = {}) => ({
  ...flight("A", "SkyOne"),
  email_address,
  departure_time: "2099-01-02 00:00:00",
  arrival_time: new Date(Date.UTC(2099, 0, 2, 0, minutes)).toISOString().slice(0, 19).replace("T", " "),
  $rowtime: at(clock),
  ...more,
});
const total = (email_address, total_flight_duration, number_of_flights) => ({
  email_address,
  total_flight_duration,
  number_of_flights,
});

describe("flight-consolidator", () => {
  it("reads each input under its own label, puts each value in its own column, and keeps duplicates", async () => {
    const result = await runJob(flightConsolidator(), [
      rows(skyone, [booking("A"), booking("A")]),
      rows(sunset, [booking("B")]),
    ]);
    result.assertRows(flights, [flight("A", "SkyOne"), flight("A", "SkyOne"), flight("B", "Sunset")], {
      ordered: true,
    });
  });

  it("drops exactly the rows with a null among the seven shared columns", async () => {
    const given = [generateRows(skyone, 200, { seed: 1 }), generateRows(sunset, 200, { seed: 2 })];
    const expected = given
      .flatMap((each, index) => each.map((row) => flight("", ["SkyOne", "Sunset"][index], row)))
      .filter((row) => !Object.values(row).includes(null));
    assert.ok(expected.length > 100 && expected.length < 300);
    (await runJob(flightConsolidator(), [rows(skyone, given[0]), rows(sunset, given[1])])).assertRows(
      flights,
      expected,
    );
  });

  it("drops past and unparsable arrivals with futureOnly, and only then", async () => {
    const odd = ["2001-01-01 00:00:00", "soon", "2099-02-30 10:00:00", "2099-01-01"].map((arrival_time) =>
      booking("X", { arrival_time }),
    );
    const steps = [rows(sunset, [...odd, booking("A")])];
    (await runJob(flightConsolidator({ futureOnly: true }), steps)).assertRows(flights, [flight("A", "Sunset")]);
    assert.equal((await runJob(flightConsolidator(), steps)).rows(flights).length, 5);
  });

  it("passes all of its sample data", async () => {
    const steps = flightSamples(new Random(3)).map(({ table, next }) =>
      rows(
        table,
        Array.from({ length: 20 }, () => next(new Date())),
      ),
    );
    assert.equal((await runJob(flightConsolidator(), steps)).rows(flights).length, 40);
  });
});

describe("flyer-stats", () => {
  it("gives totals since the job began, once for each minute in which a flyer booked", async () => {
    const given = [
      flown("a", 60, "10:00:10"),
      flown("a", 30, "10:00:59.999"),
      flown("b", 5, "10:00:20"),
      flown("a", 1500, "10:01:00"),
    ];
    (await runJob(flyerStats(), [rows(flights, given)])).assertRows(flyerTotals, [
      total("a", 90, 2),
      total("b", 5, 1),
      total("a", 1590, 3),
    ]);
  });

  it("closes a window as soon as the next minute's first row comes", async () => {
    const steps = [rows(flights, [flown("a", 60, "10:00:10"), flown("a", 1, "10:01:00"), flown("a", 7, "10:00:30")])];
    (await runJob(flyerStats(), steps, { watermarks: "table", finish: false })).assertRows(flyerTotals, [
      total("a", 60, 1),
    ]);
  });

  it("is not crashed by a bad time, and drops such rows", async () => {
    const bad = [
      { email_address: null },
      { arrival_time: null },
      { departure_time: "noon" },
      { arrival_time: "2099-02-30 10:00:00" },
      { departure_time: "" },
    ];
    const given = [
      ...bad.map((more) => flown("x", 1, "10:00:01", more)),
      flown("a", 60, "10:00:10", { arrival_time: "2099-01-02 01:00:59" }),
    ];
    (await runJob(flyerStats(), [rows(flights, given)])).assertRows(flyerTotals, [total("a", 60, 1)]);
  });

  it("never lets a flyer's totals expire", async () => {
    assert.equal(flyerStats().properties["sql.state-ttl"], "0 ms");
    const steps = [
      rows(flights, [flown("a", 1, "10:00:00")]),
      watermark("2036-01-01"),
      rows(flights, [flown("a", 2, "10:00:00", { $rowtime: "2036-01-02" })]),
    ];
    (await runJob(flyerStats(), steps)).assertRows(flyerTotals, [total("a", 1, 1), total("a", 3, 2)], {
      ordered: true,
    });
  });

  it("is fed by the consolidator in the dev stack, and an idle partition does not hold its windows open", async () => {
    await emptyCloud();
    const [ddl] = compileForConfluent(flyerStats()).tables.map((table) => table.ddl);
    await execute(ddl.replace("INTO 1 BUCKETS", "INTO 3 BUCKETS"));
    await cli(["local", "up"]);
    // One key, so two of the three partitions get no row.
    await produce("skyone_avro", [booking("A")]);
    await rowsOf("flight_avro", 1);
    await produce("flight_avro", [{ ...flight("A", "SkyOne"), $rowtime: new Date(Date.now() + 120_000) }]);
    assert.deepEqual(await rowsOf("flyer_stats_avro", 1), [total("A@email.com", 120n, 1n)]);
    await cli(["local", "destroy"]);
  });
});

describe("the plain JSON twins", () => {
  const json = flightTables("json");

  it("give the same rows", async () => {
    const consolidated = (await runJob(flightConsolidator({ format: "json" }), [rows("skyone", [booking("A")])])).rows(
      "flight",
    );
    assert.deepEqual(consolidated, [flight("A", "SkyOne")]);
    (await runJob(flyerStats({ format: "json" }), [rows(json.flights, consolidated)])).assertRows(
      flyerTotalsTable("json"),
      [total("A@email.com", 120, 1)],
    );
  });

  it("are refused on Confluent, with the alternative", () => {
    assert.throws(
      () => compileForConfluent(flyerStats({ format: "json" })),
      /Table flyer_stats: Confluent does not take 'json'.* Use 'json-registry'/,
    );
  });
});
