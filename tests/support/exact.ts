// Statistics of doubles in whole numbers, with 600 bits after the point.
const POINT = 600n;
const ONE = 1n << POINT;

const exact = (x) => BigInt(x * 2 ** Number(POINT));
const times = (a, b) => (a * b) >> POINT;
const total = (all) => all.reduce((a, b) => a + b, 0n);
const rounded = (n) => Number(n >> POINT) + Number(n & (ONE - 1n)) / Number(ONE);
const meanOf = (xs) => total(xs.map(exact)) / BigInt(xs.length);
const signed = (n) => (n < 0n ? -rounded(-n) : rounded(n));

export const exactMean = (xs) => signed(meanOf(xs));

export function exactDeviations(xs) {
  const mean = meanOf(xs);
  return rounded(total(xs.map((x) => times(exact(x) - mean, exact(x) - mean))));
}

export function exactMoving(xs, weight) {
  const alpha = exact(weight);
  let [mean, variance] = [exact(xs[0]), 0n];
  for (const x of xs.slice(1)) {
    const distance = exact(x) - mean;
    variance = times(ONE - alpha, variance + times(alpha, times(distance, distance)));
    mean += times(alpha, distance);
  }
  return { mean: signed(mean), variance: rounded(variance) };
}
