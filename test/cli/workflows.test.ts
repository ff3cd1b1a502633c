import { expect, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { makeRepository } from "../support/repository.ts";

const FOLDER = ".github/worktrain/workflows";
const SECURITY = `description: A security review.
joins: { role: review, paths: auth }
steps:
  - id: audit
    artifact: wr.review_verdict
    tools: docs/find
    prompt: Look for back doors.
`;
const CONFIG = "workflows: { code: coding-tdd }\nmcp: { docs: { command: [docs-server] } }\n";
const VALID = {
  ".github/worktrain.yml": CONFIG,
  [`${FOLDER}/security.yml`]: `\uFEFF${SECURITY.replaceAll("\n", "\r\n")}`,
  [`${FOLDER}/README.md`]: "Not a workflow",
  "src/index.js": "",
};

test("validate passes good files, also from a folder inside the repository", async () => {
  const { code, stdout } = await runCli(["validate", "--json"], { cwd: `${makeRepository(VALID)}/src` });
  expect([code, JSON.parse(stdout)]).toEqual([
    0,
    { valid: true, files: [".github/worktrain.yml", `${FOLDER}/security.yml`], problems: [] },
  ]);
});

test.each([
  [
    {
      ".github/worktrain.yml": `${CONFIG}verfy: [make]`,
      [`${FOLDER}/security.yml`]: `${SECURITY}    modle: plan`,
    },
    /worktrain.yml, line 3: .*`verify`.*\n.*security.yml, line 8: .*`model`/,
  ],
  [
    { ".github/worktrain.yml": CONFIG.replace("tdd", "td") },
    /worktrain.yml, line 1: .*nearest is `coding-tdd`/,
  ],
  [{ ".github/worktrain.yml": "" }, /security.yml, line 6: .*`docs` is not a server/],
])("validate exits 1 and names each mistake's line (%#)", async (files, problems) => {
  const { code, stdout } = await runCli(["validate", "--repo", makeRepository({ ...VALID, ...files })]);
  expect([code, stdout]).toEqual([1, expect.stringMatching(problems)]);
});

test("validate treats a folder that does not exist as misuse, not as a pass", async () => {
  expect(await runCli(["validate", "--repo", "nowhere"])).toMatchObject({ code: 2, stdout: "" });
});

test("workflows shows the repository's beside the built-in ones, and every route leads to one", async () => {
  const { workflows, routing } = JSON.parse(
    (await runCli(["workflows", "--json"], { cwd: makeRepository(VALID) })).stdout,
  );
  const sources = Object.fromEntries(workflows.map(({ name, source }) => [name, source]));
  expect(sources).toMatchObject({ review: "built in", security: `${FOLDER}/security.yml` });
  expect(routing).toContainEqual({ trigger: "worktrain:ready", workflows: ["coding-tdd"] });
  expect(routing).toContainEqual({ trigger: "every review job that touches auth", workflows: ["security"] });
  expect(routing.flatMap((route) => route.workflows).filter((name) => !sources[name])).toEqual([]);
});
