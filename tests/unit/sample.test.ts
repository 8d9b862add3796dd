import assert from "node:assert/strict";
import { sampled } from "../../scripts/sample.ts";

describe("a sample of test cases", () => {
  const cases = [0, 1, 2, 3, 4, 5];

  it("is all of them without a seed", () => assert.deepEqual(sampled(cases, 3, ""), cases));

  it("is never empty, and reaches every case as the seed changes", () => {
    for (const [every, size] of [
      [3, 2],
      [10, 1],
    ]) {
      const samples = Array.from({ length: 40 }, (_, seed) => sampled(cases, every, `seed-${seed}`));
      assert.ok(samples.every(({ length }) => length === size));
      assert.deepEqual([...new Set(samples.flat())].sort(), cases);
    }
  });
});
