import { z } from "zod";
import { pathMatcher } from "./paths.ts";
import { isTestPath, type FileEdit } from "./test-files.ts";
import { jsonObject, MAKEFILES } from "./toolchains.ts";

/** The parts of a repository that decide what its gates do. */
export interface GateDefinition {
  /** Whether `isEditedBy` needs this file's text. */
  covers: (path: string) => boolean;
  isEditedBy: (edit: FileEdit) => boolean;
}

const isRunnerConfig = pathMatcher([
  ...[
    "{jest,vitest,playwright,cypress,ava,eslint}.config.*",
    "vitest.workspace.*",
    "karma.conf.*",
    ".eslintignore",
  ],
  ...[
    "{.mocharc,.nycrc,.c8rc,.taprc,.eslintrc}{,.*}",
    "{,.}pytest.{ini,toml}",
    "tox.ini",
    "noxfile.py",
    ".coveragerc",
  ],
  ...[".rspec", "phpunit.xml{,.dist}", "**/.config/nextest.toml", ".golangci.*"],
]);

const section = (name: string): string => `^\\[(?:${name}).*(?:\\r?\\n(?!\\[).*)*`;
const setting = (name: string): string => `^(?:${name}) *=.*`;

/** What bears on the gates in files that hold other things too, such as dependencies. */
const SHARED_FILES = new Map([
  ["pyproject.toml", section("tool\\.(?:pytest|coverage|tox)\\b")],
  ["setup.cfg", section("tool:pytest|coverage:")],
  ["Cargo.toml", `${section("profile\\.test")}|${setting("autotests|test|doctest|harness")}`],
  [".npmrc", setting("script-shell|node-options")],
]);
const PACKAGE_KEYS = ["jest", "mocha", "ava", "tap", "c8", "nyc", "eslintConfig"];
const SCRIPT_FILE = /(\.(sh|bash|[cm]?[jt]s|py|rb|pl|mk)|(^|\/)[\w-]+)$/;
const INTERPRETER = /^((ba|z)?sh|source|\.|node|tsx|ts-node|python[\d.]*|ruby|perl|include)$/;
const MAX_SCRIPTS = 50;

/** Follows the gates through package scripts, Makefile targets and shell scripts, as `read` gives them on the base. */
export async function gateDefinition(
  gates: readonly string[],
  read: (path: string) => Promise<string | undefined>,
): Promise<GateDefinition> {
  const manifests = new Map<string, string>();
  for (const name of ["package.json", ...MAKEFILES]) manifests.set(name, (await read(name)) ?? "");
  const scripts = new Set<string>();
  const commands = new Set(gates);
  // A set's iterator also visits what is added on the way.
  for (const command of commands) {
    for (const [name, text] of manifests)
      for (const called of calledBy([command], name, text)) commands.add(called);
    for (const path of scriptsRunBy(command)) {
      const text = scripts.has(path) || scripts.size >= MAX_SCRIPTS ? undefined : await read(path);
      // A test that a gate runs by name is meant to grow.
      if (text === undefined || (isTestPath(path) && !/(^|\/)run[^/]*$/.test(path))) continue;
      scripts.add(path);
      if (/^#!.*sh\b/.test(text) || path.endsWith("sh")) commands.add(text);
    }
  }

  const isWhole = (path: string): boolean =>
    scripts.has(path) || (isRunnerConfig(path) && !/fixtures|testdata/.test(path));
  const partOf = (path: string, text = ""): string =>
    isWhole(path) ? text : definingPart(baseName(path), text, [...commands]);
  const covers = (path: string): boolean =>
    isWhole(path) || manifests.has(baseName(path)) || SHARED_FILES.has(baseName(path));
  return {
    covers,
    isEditedBy: ({ path, oldPath, before, after }) => {
      // A new package in a workspace brings its own scripts, and weakens nothing.
      if (before === undefined && path.includes("/") && !isWhole(path)) return false;
      if (path !== oldPath) return [partOf(oldPath, before), partOf(path, after)].some(Boolean);
      return covers(path) && partOf(path, before) !== partOf(path, after);
    },
  };
}

function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

function definingPart(name: string, text: string, commands: readonly string[]): string {
  const pattern = SHARED_FILES.get(name);
  if (pattern) return (text.match(new RegExp(pattern, "gm")) ?? []).map((part) => part.trim()).join("\n");
  const settings = Object.entries(jsonObject(text)).filter(([key]) => PACKAGE_KEYS.includes(key));
  return [...calledBy(commands, name, text), ...settings.map((entry) => JSON.stringify(entry))].join("\n");
}

/** What these commands run from a manifest of this name. */
function calledBy(commands: readonly string[], name: string, text: string): string[] {
  if (name === "package.json") return packageScripts(commands, text);
  return MAKEFILES.includes(name) ? makeRules(commands, text) : [];
}

/** The words of each simple command in a piece of shell. */
function simpleCommands(shell: string): string[][] {
  return shell.split(/[\n;&|]/).map((command) => command.match(/[^\s"'`()]+/g) ?? []);
}

function argumentsTo(tool: RegExp, commands: readonly string[]): string[][] {
  return commands.flatMap(simpleCommands).flatMap((words) => {
    const at = words.findIndex((word) => tool.test(word));
    return at < 0 ? [] : [words.slice(at + 1)];
  });
}

function scriptsRunBy(shell: string): string[] {
  return simpleCommands(shell).flatMap((all) => {
    const words = all
      .map((word) => word.replace(/^@/, ""))
      .filter((word) => !/^(-|\w+=|exec$|env$|npx$)/.test(word));
    const [program = "", argument = ""] = words;
    const path = INTERPRETER.test(baseName(program)) ? argument : program.includes("/") ? program : "";
    return SCRIPT_FILE.test(path) ? [path.replace(/^\.\//, "")] : [];
  });
}

const scriptsSchema = z.object({ scripts: z.record(z.string(), z.string()).catch({}) });

function packageScripts(commands: readonly string[], text: string): string[] {
  const wanted = argumentsTo(/^(npm|pnpm|yarn|bun|npm-run-all|run-[sp]|turbo|lerna|nx)$/, commands).flat();
  const isWanted = (name: string): boolean =>
    wanted.some((word) =>
      word.endsWith("*")
        ? name.startsWith(word.replace(/\*+$/, ""))
        : name === (word === "t" ? "test" : word),
    );
  return Object.entries(scriptsSchema.parse(jsonObject(text)).scripts)
    .filter(([name]) => isWanted(name) || isWanted(name.replace(/^(pre|post)/, "")))
    .sort()
    .map(([name, script]) => `# ${name}\n${script}`);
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
