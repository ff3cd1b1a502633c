import { z } from "zod";
import { UNKNOWN } from "./expressions.ts";

type Combination = Record<string, unknown>;

/** GitHub's own limit. */
const MAX_COMBINATIONS = 256;
const entries = z.array(z.record(z.string(), z.unknown())).catch([]);
const matrixSchema = z.looseObject({ include: entries, exclude: entries });

/** The jobs that a matrix stands for. Where an earlier job computes it, there is one, whose values are unknown. */
export function combinations(matrix: unknown): unknown[] {
  if (matrix === undefined) return [{}];
  const parsed = matrixSchema.safeParse(matrix);
  if (!parsed.success) return [UNKNOWN];
  const { include, exclude, ...axes } = parsed.data;
  let product: Combination[] = Object.keys(axes).length > 0 ? [{}] : [];
  for (const [name, values] of Object.entries(axes)) {
    product = product
      .flatMap((partial) => [values].flat().map((value) => ({ ...partial, [name]: value })))
      .slice(0, MAX_COMBINATIONS * 4);
  }
  product = product.filter((combination) => !exclude.some((entry) => matches(entry, combination)));

  const added: Combination[] = [];
  for (const entry of include) {
    const onAxes = Object.fromEntries(Object.entries(entry).filter(([name]) => name in axes));
    const extended = product.filter((combination) => matches(onAxes, combination));
    for (const combination of extended) Object.assign(combination, entry);
    if (extended.length === 0) added.push(entry);
  }
  const all = [...product, ...added].slice(0, MAX_COMBINATIONS);
  return all.length > 0 ? all : [UNKNOWN];
}

function matches(wanted: unknown, actual: unknown): boolean {
  if (typeof wanted !== "object" || wanted === null) return String(wanted) === String(actual);
  const fields = z.record(z.string(), z.unknown()).catch({}).parse(actual);
  return Object.entries(wanted).every(([name, value]) => matches(value, fields[name]));
}

/** Each value in a combination, with the name of a switch standing for `true`. */
export function wordsOf(combination: unknown, name = ""): string[] {
  if (typeof combination === "object" && combination !== null)
    return Object.entries(combination).flatMap(([key, value]) => wordsOf(value, key));
  if (combination === true) return [name];
  return typeof combination === "string" || typeof combination === "number" ? [String(combination)] : [];
}

const UNUSUAL =
  /(?<![a-z])(nightly|canary|beta|alpha|rc|dev|devel|head|main|master|tip|next|ea|experimental|unstable|pypy|graal\w*|jruby|truffleruby|lowest|oldest|minim\w+|min|msrv|legacy|musl|arm\w*|aarch64|i[36]86|x86(?!_64)|m32|s390x?|ppc\w*|powerpc\w*|riscv\w*|wasm\w*|mingw\w*|android|cross|valgrind|f?saniti[sz]\w+|[atm]san|ubsan|miri|bench\w*|fuzz\w*)(?![a-z])|\d\.\d+t\b/i;

/** How many of these words name a set-up that most of a project's users do not have. */
export function unusualAmong(words: readonly string[]): number {
  return words.filter((word) => UNUSUAL.test(word)).length;
}

/** Sorts the newest versions first. */
export function byNewest(one: readonly string[], other: readonly string[]): number {
  const versions = (words: readonly string[]): string =>
    words
      .flatMap((word) =>
        word === "stable" ? "999" : (/^(?!ubuntu)(?:v|[a-z+]+-)?(\d+(\.\d+)*)(\.x)?$/.exec(word)?.[1] ?? []),
      )
      .join(" ");
  return versions(other).localeCompare(versions(one), "en", { numeric: true });
}
