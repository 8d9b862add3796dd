import { createHash } from "node:crypto";

/**
 * The cases that a run takes from a long list. That is all of them, unless TEST_SAMPLE holds a seed. Then it is one
 * in `every`, and at least one. Each seed starts at another place, so that runs take turns through the list.
 */
export function sampled<T>(
  cases: readonly T[],
  every: number,
  seed: string | undefined = process.env.TEST_SAMPLE,
): T[] {
  if (!seed) return [...cases];
  const start = createHash("sha256").update(seed).digest().readUInt32BE() % Math.min(every, cases.length);
  return cases.filter((_, at) => at % every === start);
}
