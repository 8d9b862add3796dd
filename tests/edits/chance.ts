import { createHash } from "node:crypto";
import { Random } from "../../jobs/random.ts";

/** Seeded choices. Seeds that lie close together give unrelated ones. */
export class Chance extends Random {
  constructor(seed) {
    super(createHash("sha256").update(String(seed)).digest().readUInt32BE());
  }

  percent(chance) {
    return this.between(0, 99) < chance;
  }

  /** One of an object's keys, whose values are their weights. */
  weighted(weights) {
    return this.pick(Object.entries(weights).flatMap(([key, weight]) => Array(weight).fill(key)));
  }

  shuffled(items) {
    const rest = [...items];
    return items.map(() => rest.splice(this.between(0, rest.length - 1), 1)[0]);
  }

  name(prefix) {
    return `${prefix}_${this.letters(4).toLowerCase()}`;
  }
}
