import assert from "node:assert/strict";
import { sampled } from "../../scripts/sample.ts";
import { stepsOf } from "./job.ts";
import { shrink } from "./shrink.ts";
import { Stage } from "./stage.ts";
import { describeTrial, judgeTrial, makeTrial } from "./trial.ts";

// A few jobs in a hundred meet a fault of Flink's planner, so this many seeds give over 3,000 edits.
const { SEEDS = "1-3100" } = process.env;
const [FIRST, LAST = FIRST] = SEEDS.split("-").map(Number);
const SEEDS_TAKEN = sampled(
  Array.from({ length: LAST - FIRST + 1 }, (_, at) => FIRST + at),
  31,
);
// A trial often waits for Flink's threads.
const AT_ONCE = 3;

describe("generated edits", () => {
  let stage;
  before(async () => {
    stage = await Stage.start({ isLong: SEEDS_TAKEN.length > 500 });
  });
  after(() => stage?.stop());

  const faultOf = async (trial, judge) => (await judgeTrial(stage, trial, judge)).fault;

  it(`get no wrong verdict, for ${SEEDS_TAKEN.length} seeds`, async function () {
    this.timeout(600_000 + SEEDS_TAKEN.length * 5000);
    const [waiting, results] = [[...SEEDS_TAKEN], []];
    const work = async () => {
      for (let seed = waiting.shift(); seed !== undefined; seed = waiting.shift()) {
        const trial = makeTrial(seed);
        const result = await judgeTrial(stage, trial);
        results.push({ trial, ...result });
        if (result.fault) console.error(`Seed ${seed} has a wrong verdict.`);
        if (results.length % 250 === 0) console.error(`${results.length} edits are judged.`);
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));

    const counts = Object.groupBy(results, ({ trial, verdict }) => `${verdict} on ${trial.job.target}`);
    for (const [what, { length }] of Object.entries(counts).sort()) console.log(`${length} ${what}`);
    console.log(`${results.filter(({ records }) => records === 0).length} of those that were run wrote no record`);

    const wrong = results.filter(({ fault }) => fault);
    if (wrong.length > 0) {
      const small = await shrink(wrong[0].trial, faultOf);
      const { verdict, fault = wrong[0].fault } = await judgeTrial(stage, small);
      const seeds = wrong.map(({ trial }) => trial.seed).join(", ");
      assert.fail(`Seeds ${seeds} have a wrong verdict.\n${describeTrial(small)}\nIt is ${verdict}, but: ${fault}`);
    }
    const share = (verdict) => results.filter((each) => each.verdict === verdict).length / results.length;
    if (results.length >= 100) assert.ok(share("invalid") < 0.1, "Flink cannot run too many of the jobs.");
    if (results.length >= 1000) assert.ok(share("continues") >= 1 / 3, "Too few of the edits continue.");
  });

  const firstTrial = (test) => {
    for (let seed = 1; ; seed++) if (test(makeTrial(seed))) return makeTrial(seed);
  };
  const sums = ({ job, edits }, target, kind) =>
    job.target === target &&
    job.inserts.length === 1 &&
    job.inserts[0].query.kind === "aggregate" &&
    job.inserts[0].query.calls[0] === "SUM(amount)" &&
    edits.some((edit) => edit.kind === kind);

  it("show up a judge that calls a new filter unchanged", async () => {
    const trial = firstTrial((each) => sums(each, "managed-flink", "add a filter"));
    assert.match(await faultOf(trial, () => ({ verdict: "unchanged" })), /holds/);
  });

  it("show up a judge that hands a total over without its state, and shrink that to a small pair", async () => {
    const trial = firstTrial((each) => sums(each, "confluent", "extract or inline a view"));
    const fails = (each) => faultOf(each, () => ({ verdict: "continues" }));
    assert.match(await fails(trial), /holds/);
    const small = await shrink(trial, fails, 14);
    assert.equal(small.edits.length, 1);
    assert.equal(stepsOf(small.job).length, 2);
    assert.ok(small.events.length < trial.events.length);
  });
});
