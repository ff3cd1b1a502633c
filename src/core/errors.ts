/** A fault in what someone supplied. Its message names the cause and the fix, and needs no stack trace. */
export class InputError extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export type Parsed<T> = { ok: true; value: T } | { ok: false; problems: string[] };
