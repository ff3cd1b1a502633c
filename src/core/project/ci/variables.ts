import { isKnown, UNKNOWN, WORKSPACE } from "./expressions.ts";
import { statementsOf } from "./script.ts";

export type Variables = Record<string, string>;

export function variablesIn(shell: string): string[] {
  return shell.match(/(?<=\$\{?)[A-Za-z_]\w*/g) ?? [];
}

/** So that `$CARGO test` is seen for what it is. */
export function withValues(shell: string, env: Variables): string {
  return shell.replace(/\$(?:(\w+)|\{(\w+)\})/g, (all, bare?: string, braced?: string) => {
    const value = env[bare ?? braced ?? ""];
    return value !== undefined && isKnown(value) ? value : all;
  });
}

const WRITE = /\becho +(.*?) *(?:>>|\| *tee -a) *["']?\$\{?GITHUB_(ENV|PATH)/g;

/** What a script leaves for later steps, in `$GITHUB_ENV` and `$GITHUB_PATH`. */
export function variablesLeftBy(script: string, env: Variables): Variables {
  const left: Variables = {};
  for (const { text, compound } of script.includes("GITHUB_") ? statementsOf(script) : []) {
    for (const [, written = "", file] of text.matchAll(WRITE)) {
      const value = withValues(written.replace(/["']/g, ""), { ...env, ...left }).replace(
        /\$(PWD|\(pwd\))/g,
        WORKSPACE,
      );
      const isPlain =
        !compound && isKnown(value) && !/[$`]/.test(value.replace(/\$\{?(GITHUB_WORKSPACE|HOME)\b/g, ""));
      const [, name, sign, content = ""] = /^(\w+)(=|<<)(.*)/.exec(value) ?? [];
      if (file === "ENV" && name && name !== "PATH") left[name] = isPlain && sign === "=" ? content : UNKNOWN;
      // The tools of the home folder are on the PATH already.
      if (file === "PATH" && isPlain && !/HOME|^~/.test(value))
        left.PATH = `${/^[/$]/.test(value) ? value : `${WORKSPACE}/${value}`}:${left.PATH ?? env.PATH ?? "$PATH"}`;
    }
  }
  return left;
}
