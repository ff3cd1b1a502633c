import { createHash } from "node:crypto";

/** Choices that depend only on a seed. */
export class Random {
  #count = 0;

  constructor(seed) {
    this.seed = seed;
  }

  /** From 0 up to, but not including, 1. */
  #next() {
    return createHash("md5").update(`${this.seed}:${this.#count++}`).digest().readUInt32BE() / 2 ** 32;
  }

  chance(probability) {
    return probability > 0 && this.#next() < probability;
  }

  between(least, most) {
    return least + Math.floor(this.#next() * (most - least + 1));
  }

  pick(choices) {
    return choices[this.between(0, choices.length - 1)];
  }

  /** Picks one of the names in `{ name: weight }`. */
  weighted(weights) {
    const entries = Object.entries(weights);
    let point = this.#next() * entries.reduce((sum, [, weight]) => sum + Number(weight), 0);
    return entries.find(([, weight]) => (point -= weight) < 0)[0];
  }
}
