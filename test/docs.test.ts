// The manual's examples work, and its reference tables name just what the product has.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { readCatalog } from "../src/agent/catalog.ts";
import { tasksFileSchema } from "../src/core/backtest/files.ts";
import { MEASURES } from "../src/core/backtest/scores.ts";
import { HELP } from "../src/core/commands.ts";
import { configSchema, DEFAULT_CONFIG } from "../src/core/config.ts";
import { graphFileSchema } from "../src/core/graph-file.ts";
import { parseIssueOptions } from "../src/core/issue-options.ts";
import { parseLabel } from "../src/core/labels.ts";
import { workflowSchema } from "../src/core/workflow.ts";
import { parseYamlFile } from "../src/core/yaml-file.ts";
import { packageFile } from "../src/system/package-files.ts";
import { runCli } from "./support/cli.ts";

const PAGES = [
  "README.md",
  ...readdirSync(packageFile("docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(packageFile(page), "utf8");
const withoutCode = (page) => read(page).replace(/```[^]*?```/g, "");

/** The cells of each row of the table under this first heading. */
function rowsUnder(page, heading) {
  const [table] = read(page).match(new RegExp(`^\\| ${heading} +\\|.*\\n(\\|.*\\n)+`, "m"));
  return table
    .split("\n")
    .slice(2, -1)
    .map((row) =>
      row
        .split("|")
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
}
const namesUnder = (page, heading) => rowsUnder(page, heading).map(([name]) => name.replaceAll("`", ""));

const SCHEMAS = {
  ".github/worktrain.yml": configSchema,
  "graph.yml": graphFileSchema,
  "worktrain-tasks.yml": tasksFileSchema,
};

// The examples of these two pages are run by the tests of what they describe.
const EXAMPLES = PAGES.filter((page) => !/action|integrations/.test(page)).flatMap((page) =>
  [...read(page).matchAll(/```yaml\n(?:# (.*)\n)?([^]*?)```/g)].map(([, path, text]) => ({
    page,
    path,
    text,
  })),
);

test.each(EXAMPLES)("$page: the example of $path is valid", async ({ path, text }) => {
  const bytes = Buffer.from(text);
  if (path === "Steps of the runner workflow")
    expect(parse(text).map(Object.keys)).toEqual([
      ["uses", "with"],
      ["uses", "with"],
    ]);
  else if (path.includes("/workflows/"))
    expect((await readCatalog([{ path, bytes }])).problems).toBeUndefined();
  else expect(parseYamlFile(path, bytes, SCHEMAS[path]).problems).toBeUndefined();
});

test("the configuration's keys, defaults and choices are those of its schema", () => {
  const keys = Object.entries(z.toJSONSchema(configSchema, { io: "input" }).properties).flatMap(
    ([key, schema]) =>
      schema.properties
        ? Object.entries(schema.properties).map(([inner, field]) => [`${key}.${inner}`, field])
        : [[key, schema]],
  );
  const rows = new Map(
    rowsUnder("docs/configuration.md", "Key").map(([key, ...rest]) => [key.replaceAll("`", ""), rest]),
  );
  expect([...rows.keys()]).toEqual(keys.map(([key]) => key));
  for (const [key, { enum: choices = [] }] of keys) {
    const [fallback, meaning] = rows.get(key);
    const documented = fallback.startsWith("`") ? parse(fallback.slice(1, -1)) : undefined;
    expect({ [key]: documented }).toEqual({
      [key]: key.split(".").reduce((at, name) => at[name], DEFAULT_CONFIG),
    });
    for (const choice of choices) expect(fallback + meaning).toContain(`\`${choice}\``);
  }
});

test("the steps' keys, the built-in workflows and the backtest's measures are all listed", async () => {
  expect(namesUnder("docs/workflows.md", "Step key").sort()).toEqual(
    Object.keys(workflowSchema.shape.steps.element.shape).sort(),
  );
  expect(namesUnder("docs/workflows.md", "Workflow").sort()).toEqual(
    (await readCatalog([])).value.map(({ name }) => name).sort(),
  );
  expect(namesUnder("docs/backtest.md", "Measure")).toEqual(Object.keys(MEASURES));
});

test("the commands are those of `/worktrain help`, and each label and issue key is one that WorkTrain reads", () => {
  const page = "docs/labels-and-commands.md";
  expect(namesUnder(page, "Command")).toEqual(HELP.match(/\/worktrain [^`]+/g));
  for (const [first, ...endings] of namesUnder(page, "Label").map((names) => names.split(", ")))
    for (const name of [first, ...endings.map((ending) => first.replace(/:[^:]+$/, ending))])
      expect(parseLabel(name), name).toBeDefined();
  const example = /```markdown\n([^]*?)```/.exec(read(page))[1];
  expect(
    parseIssueOptions(
      example +
        namesUnder(page, "Key")
          .map((key) => `${key}:`)
          .join("\n"),
    ).warnings,
  ).toEqual([]);
});

test("every command of the command line is on its page", async () => {
  const names = (await runCli(["--help"])).stdout.match(/^ {2}[a-z]+/gm).map((name) => name.trim());
  expect(names.length).toBeGreaterThan(20);
  const page = read("docs/cli.md");
  expect(
    names.filter((name) => name !== "help" && !new RegExp(`(\`|worktrain )${name}\\b`).test(page)),
  ).toEqual([]);
});

test.each(PAGES)("%s is in the README's table, and its links lead somewhere", (page) => {
  if (page !== "README.md") expect(rowsUnder("README.md", "Page").join()).toContain(`(${page})`);
  const anchors = (file) =>
    withoutCode(file)
      .match(/^#+ .*/gm)
      .map((heading) =>
        heading
          .replace(/^#+ /, "")
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
  const broken = [...withoutCode(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(
    ([, path, anchor]) => {
      const file = path ? join(dirname(page), path) : page;
      return !existsSync(packageFile(file)) || (anchor && !anchors(file).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});
