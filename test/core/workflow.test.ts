import { readFileSync } from "node:fs";
import { Ajv2020 } from "ajv/dist/2020.js";
import { format } from "prettier";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { readCatalog, workflowFilesIn } from "../../src/agent/catalog.ts";
import { workflowSchema } from "../../src/core/workflow.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { BLANK_FILES, savedAs } from "../support/saved-files.ts";

const file = (path, text) => ({ path, bytes: Buffer.from(text) });
const step = (id, more = "") => `  - { id: ${id}, prompt: Go., artifact: wr.review_verdict, ${more} }\n`;
/** The first step is on line 3. */
const workflow = (...steps) => `description: A sample\nsteps:\n${steps.join("")}`;
const one = (more) => workflow(step("a", more));
const two = (more, first) => workflow(step("a", first), step("b", more));
const own = (schema, more = "") =>
  workflow(`  - { id: a, prompt: Go., artifact: my.kind, schema: ${schema} }\n`, more);

test.each([
  ["steps: []", "line 1: `description` is missing"],
  ["description: A\nsteps: []", "line 2: `steps`: needs at least one step"],
  [one("permision: edit"), "line 3: unknown key `permision`. Did you mean `permission`?"],
  [one("effort: hihg"), "Did you mean `high`?"],
  [one("gate: { run: [] }"), "`steps[0].gate.run`: must not be an empty list"],
  [one("repeat: { while: { step: a } }"), "`steps[0].repeat.max` is missing"],
  [one("repeat: { while: { step: a }, max: 99 }"), "<=10"],
  [one().replace("verdict", "verdct"), "The nearest is `wr.review_verdict`"],
  [one().replace("review_verdict", "coordinator_signal"), "is not built in"],
  [one("schema: {}"), "does not start with `wr.`"],
  [own("{ properties: { n: { type: nmber } } }"), "line 3: `steps[0].schema`: schema is invalid"],
  [own("{ requird: [n] }"), 'unknown keyword: "requird"'],
  [own("{ $ref: other.json }"), "can't resolve reference"],
  [own("{ properties: { risk: {} } }", step("b", "when: { step: a, field: rsk }")), "The nearest is `risk`"],
  [workflow(step("a"), step("a")), "line 4: `steps[1].id`: `a` is used twice"],
  [one("context: continue"), "nothing to continue"],
  [two("context: continue, model: plan"), "line 4: `steps[1].model`: cannot change within a context"],
  [two("context: continue, effort: low"), "`steps[1].effort`: cannot change within a context"],
  [two("context: continue", "advisory: true"), "cannot be continued"],
  [one("parallel: true, permission: edit"), "a parallel step must be `read`"],
  [one("parallel: true, gate: {}"), "a parallel step cannot have one"],
  [two("parallel: true, when: { step: a }", "parallel: true"), "`a` is not a step that has ended by then"],
  [two("", "when: { step: b }"), "`b` is not a step that has ended by then"],
  [two("", "repeat: { from: b, max: 1, while: { step: a } }"), "`steps[0].repeat.from`: `b` is not a step"],
  [two("when: {}"), "needs `step` or `paths`"],
  [two("when: { field: findings }"), "`field` needs a `step`"],
  [two("when: { step: a, is: clean }"), "needs a `field`"],
  [two("when: { step: a, field: finding }"), "The nearest is `findings`"],
  [two("when: { step: a, field: verdict, is: bad }"), "`verdict` can only be `clean`, `minor`, `blocking`"],
  [two("revises: a, advisory: true"), "the same `artifact` and the same `advisory`"],
  [one("tools: [dcs/find]"), "`dcs` is not a server under `mcp` in the configuration. The nearest is `docs`"],
  [`${one()}joins: { role: reveiw }`, "line 4: `joins.role[0]` must be one of"],
  [`${one()}joins: { role: accept, paths: src }`, "have a change for `paths` to match"],
  [`${own("{}")}joins: { role: review }`, "to join a review, a step must give `wr.review_verdict`"],
])("mistake %# is named, with its place", async (text, problem) => {
  const { problems } = await readCatalog([file("mine.yml", text)], ["docs"]);
  expect(problems?.[0]).toContain(problem);
});

test.each([
  [{ "coding.yml": one() }, "must give `wr.coding_handoff`"],
  [{ "review.yml": one("advisory: true") }, "a step that is not advisory must give"],
  [{ "review.yml": `${one()}joins: { role: review }` }, "Give it another name"],
  [{ "a.yaml": one(), "a.yml": one() }, "a.yml: has the same name as a.yaml"],
  [{ "revisión.yml": one() }, "name the file with letters"],
])("mistake %# among the files is named", async (files, problem) => {
  const { problems } = await readCatalog(Object.entries(files).map((entry) => file(...entry)));
  expect(problems).toEqual([expect.stringContaining(problem)]);
});

test("a file replaces the built-in workflow of its name", async () => {
  const { value } = await readCatalog([file("review.yaml", one())]);
  expect(value.filter(({ name }) => name === "review")).toMatchObject([{ steps: [{ id: "a" }] }]);
});

test.each(savedAs(one()))("a workflow file is read %s", async (_how, bytes) => {
  const { value } = await readCatalog([{ path: "mine.yml", bytes }]);
  expect(value.at(-1)).toMatchObject({ name: "mine", description: "A sample", steps: [{ id: "a" }] });
});

test.each(BLANK_FILES)("a file that holds only %j adds and replaces nothing", async (text) => {
  expect(await readCatalog([file("review.yml", text), file("mine.yml", text)])).toEqual(
    await readCatalog([]),
  );
});

/** Zod's JSON Schema does not say that a list made by `listOf` may be given as one value. */
function allowOneValue({ zodSchema, jsonSchema }) {
  if (zodSchema.def.type !== "pipe") return;
  const { type, items } = jsonSchema;
  Object.assign(jsonSchema, { type: undefined, items: undefined, anyOf: [items, { type, items }] });
}

test("the published JSON Schema is the format's (after a change: vitest run --update)", async () => {
  const schema = z.toJSONSchema(workflowSchema, { io: "input", override: allowOneValue });
  const text = await format(JSON.stringify(schema), { parser: "json", printWidth: 110 });
  await expect(text).toMatchFileSnapshot(packageFile("schemas", "workflow.schema.json"));
});

test("the built-in workflows and the manual's examples fit both the published schema and the rules", async () => {
  const fits = new Ajv2020({ strict: false }).compile(
    JSON.parse(readFileSync(packageFile("schemas/workflow.schema.json"))),
  );
  const manual = readFileSync(packageFile("docs/workflows.md"), "utf8");
  const examples = [...manual.matchAll(/```yaml\n# (\S+\/workflows\/\S+)\n([^]*?)```/g)].map(
    ([, path, text]) => file(path, text),
  );
  expect(examples).toHaveLength(3);
  const files = [...examples, ...(await workflowFilesIn(packageFile(), "workflows"))];

  expect((await readCatalog(examples)).problems).toBeUndefined();
  expect(files.filter(({ bytes }) => !fits(parse(bytes.toString()))).map(({ path }) => path)).toEqual([]);
  expect(fits(parse(one("permision: edit")))).toBe(false);
});
