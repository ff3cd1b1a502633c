import type { z } from "zod";
import type { Parsed } from "./errors.ts";
import { code, nearest } from "./words.ts";
import { parseYamlFile } from "./yaml-file.ts";

// For the rules of a YAML file that its schema cannot express.

export interface SourceFile {
  path: string;
  bytes: Uint8Array;
}

export interface Problem {
  path: PropertyKey[];
  message: string;
}

/** Reads a file by its schema, then checks what it says. */
export async function parseChecked<T>(
  { path, bytes }: SourceFile,
  schema: z.ZodType<T>,
  check: (value: T) => Problem[] | Promise<Problem[]>,
): Promise<Parsed<T>> {
  const parsed = parseYamlFile(path, bytes, schema);
  const problems = parsed.ok ? await check(parsed.value) : [];
  if (problems.length === 0) return parsed;
  // A second reading gives each problem its line.
  const failing = schema.superRefine((_value, context) => {
    for (const problem of problems) context.addIssue({ code: "custom", ...problem });
  });
  return parseYamlFile(path, bytes, failing);
}

export function under(path: PropertyKey[], problems: Problem[]): Problem[] {
  return problems.map((problem) => ({ ...problem, path: [...path, ...problem.path] }));
}

export function problemIf(broken: unknown, key: string, message: string): Problem[] {
  return broken ? [{ path: [key], message }] : [];
}

/** No problem if `word` is among the choices. */
export function choice(key: string, word: string, choices: readonly string[], what: string): Problem[] {
  const best = nearest(word, choices);
  const hint = best === undefined ? "" : `. The nearest is ${code(best)}`;
  return problemIf(!choices.includes(word), key, `${code(word)} is not ${what}${hint}`);
}
