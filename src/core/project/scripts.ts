// What a command runs by way of a repository's package scripts, makefile and shell scripts.
import { z } from "zod";
import { baseName, jsonObject, type Folder } from "./folder.ts";
import { argumentsTo, simpleCommands } from "./shell-words.ts";

/** In the order in which make looks for them. */
export const MAKEFILES = ["GNUmakefile", "makefile", "Makefile"];

/** For each file that names scripts: the key that they are under, and the tools that run them. */
const SCRIPT_TABLES = new Map([
  ["package.json", { key: "scripts", tools: /^(npm|pnpm|yarn|bun|npm-run-all|run-[sp]|turbo|lerna|nx)$/ }],
  ["composer.json", { key: "scripts", tools: /^composer$/ }],
  ["deno.json", { key: "tasks", tools: /^task$/ }],
  ["deno.jsonc", { key: "tasks", tools: /^task$/ }],
]);
export const SCRIPT_MANIFESTS = [...SCRIPT_TABLES.keys(), ...MAKEFILES];

const SCRIPT_FILE = /(\.(sh|bash|[cm]?[jt]s|py|rb|pl|mk)|(^|\/)[\w-]+)$/;
const INTERPRETER = /^((ba|z)?sh|source|\.|node|tsx|ts-node|python[\d.]*|ruby|perl|include)$/;

/** Composer allows a list of commands, and Deno an object. */
const scriptSchema = z
  .union([
    z.string(),
    z.array(z.string()).transform((commands) => commands.join(" && ")),
    z
      .object({ command: z.string().default(""), dependencies: z.array(z.string()).default([]) })
      .transform(({ command, dependencies }) =>
        [...dependencies.map((name) => `deno task ${name}`), command].join(" && "),
      ),
  ])
  .catch("");
const scriptsSchema = z.record(z.string(), scriptSchema).catch({});

/** The scripts in a file of this name. */
export function scriptsIn(name: string, text: string): Map<string, string> {
  const scripts = Object.entries(scriptsSchema.parse(jsonObject(text)[SCRIPT_TABLES.get(name)?.key ?? ""]));
  // In Composer's scripts, `@lint` calls the script of that name.
  const spelledOut = (script: string): string =>
    name === "composer.json"
      ? script.replace(/(^|&& )@(?!php\b|composer\b|putenv\b)/g, "$1composer ")
      : script;
  return new Map(scripts.map(([key, script]) => [key, spelledOut(script)]));
}

/** What these commands run from a manifest of this name, each under a comment that names it. */
export function calledBy(commands: readonly string[], name: string, text: string): string[] {
  if (MAKEFILES.includes(name)) return makeRules(commands, text);
  const tools = SCRIPT_TABLES.get(name)?.tools;
  const wanted = tools ? argumentsTo(tools, commands).flat() : [];
  if (wanted.length === 0) return [];
  const isWanted = (script: string): boolean =>
    wanted.some((word) =>
      word.endsWith("*")
        ? script.startsWith(word.replace(/\*+$/, ""))
        : script === (word === "t" ? "test" : word),
    );
  return [...scriptsIn(name, text)]
    .filter(([script]) => isWanted(script) || isWanted(script.replace(/^(pre|post)/, "")))
    .sort()
    .map(([script, body]) => `# ${script}\n${body}`);
}

/** The paths of the scripts that a piece of shell runs. */
export function scriptsRunBy(shell: string): string[] {
  return simpleCommands(shell).flatMap((all) => {
    const words = all
      .map((word) => word.replace(/^@/, ""))
      .filter((word) => !/^(-|\w+=|(exec|env|npx|uv|poetry|bundle|run)$)/.test(word));
    const [program = "", argument = ""] = words;
    const path = INTERPRETER.test(baseName(program)) ? argument : program.includes("/") ? program : "";
    return SCRIPT_FILE.test(path) ? [path.replace(/^\.\//, "")] : [];
  });
}

export function isShellScript(path: string, text: string): boolean {
  return /^#!.*sh\b/.test(text) || path.endsWith("sh");
}

/** A command, and all the shell that it reaches in a folder. */
export function reachedBy(command: string, folder: Folder): string[] {
  const reached = new Set([command]);
  // A set's iterator also visits what is added on the way.
  for (const shell of reached) {
    for (const name of SCRIPT_MANIFESTS)
      for (const called of calledBy([shell], name, folder.text(name))) reached.add(called);
    // The build tools' wrappers are long, and the same everywhere.
    for (const path of scriptsRunBy(shell).filter((each) => !/(gradlew|mvnw|configure)$/.test(each))) {
      const text = folder.text(path);
      if (isShellScript(path, text)) reached.add(text);
    }
  }
  return [...reached];
}

/**
 * The recipes of the targets that are asked for, with the variables that they use. Targets named like files are
 * left out: they build the product, and change whenever it gains a source file.
 */
function makeRules(commands: readonly string[], text: string): string[] {
  const calls = argumentsTo(/^(g?make|MAKE)$/, commands).map((words) =>
    words.filter((word) => !/^-|=|^\d+$/.test(word)),
  );
  if (calls.length === 0) return [];
  const joined = text.replace(/\r/g, "").replace(/\\\n/g, " ");
  const rules = [...joined.matchAll(/^([^\s#:=][^:=\n]*)::?(?!=)(.*)((?:\n(?:\t.*|#.*|(?=\n)))*)/gm)].map(
    ([, targets = "", needs = "", recipe = ""]) => ({ targets: targets.trim().split(/\s+/), needs, recipe }),
  );
  const first = rules.find(({ targets }) => !targets[0]?.startsWith("."))?.targets ?? [];
  const wanted = new Set([".IGNORE", ...calls.flatMap((words) => (words.length > 0 ? words : first))]);
  const parts: string[] = [];
  for (const target of wanted) {
    for (const { needs, recipe } of rules.filter(({ targets }) => targets.includes(target))) {
      const [names = "", ...inline] = needs.split(";");
      const steps = names.split(/\s+/).filter((name) => /^[\w-]+$/.test(name));
      for (const step of steps) wanted.add(step);
      parts.push(
        [`# ${target}: ${steps.join(" ")}`, ...inline, ...(recipe.match(/^\t.*/gm) ?? [])].join("\n"),
      );
    }
  }
  const used = new Set(["SHELL", "MAKEFLAGS", ...(parts.join().match(/(?<=\$[({])\w+/g) ?? [])]);
  const variables = [...joined.matchAll(/^(?:export |override )?(\w+)[ \t]*[:+?!]*=.*/gm)];
  return [...parts, ...variables.flatMap(([line, name = ""]) => (used.has(name) ? [line] : []))];
}
