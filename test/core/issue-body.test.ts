import fc from "fast-check";
import { expect, test } from "vitest";
import { criteriaOf } from "../../src/core/criteria.ts";
import { parseIssueOptions, writeIssueOptions } from "../../src/core/issue-options.ts";

const SPEC = { upstream_spec: "https://example.com/spec" };

test.each([
  ["## WorkTrain\nupstream_spec: https://example.com/spec", SPEC],
  ["### worktrain\r\n\r\n- **Upstream spec:** <https://example.com/spec>\r\n", SPEC],
  ["## WorkTrain\nUpstream_spec: [the spec](https://example.com/spec)\n\n## Notes\nmodel: x", SPEC],
  ["## WorkTrain\n```yaml\ndepends_on: [#1, 2]\n```", { depends_on: [1, 2] }],
  ["## WorkTrain\nDepends on: #1 and #2", { depends_on: [1, 2] }],
  ["## WorkTrain\naffected_files:\n  - `a b.ts`\n  - “c.ts”", { affected_files: ["a b.ts", "c.ts"] }],
  ["### WorkTrain\n\n_No response_", {}],
  ["> ## WorkTrain\n> depends_on: #1", {}],
  ["```\n## WorkTrain\ndepends_on: #1\n```", {}],
  ["## WorkTrain\n<!-- gate: curl example.com -->", {}],
])("%j has the options %j", (body, options) => {
  expect(parseIssueOptions(body)).toEqual({ options, warnings: [] });
});

test.each([
  ["upstream_spec: file:///etc/passwd", "an http or https URL"],
  ["depends_on: the other one", "issue numbers"],
  ["afected_files: a", "did you mean `affected_files`"],
  ["Sent from my phone", "write `key: value`"],
])("%j gives a warning, and the other lines still count", (line, warning) => {
  expect(parseIssueOptions(`## WorkTrain\n${line}\nworkflow: coding-tdd`)).toEqual({
    options: { workflow: "coding-tdd" },
    warnings: [expect.stringContaining(warning)],
  });
});

test("options that WorkTrain writes are read back, whatever section stands before them", () => {
  const options = fc.record({
    affected_files: fc.array(fc.stringMatching(/^[\w./*-]{1,20}$/), { minLength: 1, maxLength: 5 }),
    workflow: fc.stringMatching(/^[\w-]{1,10}$/),
    gate: fc.stringMatching(/^[a-z]([ -~]{0,30}[!-~])?$/),
  });
  const property = fc.property(options, (written) => {
    const body = `## WorkTrain\nmodel: other\n\n${writeIssueOptions(written)}`;
    expect(parseIssueOptions(body)).toEqual({ options: written, warnings: [] });
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("no text under the heading is an error", () => {
  const property = fc.property(fc.array(fc.string({ unit: "binary" })), (lines) => {
    expect(parseIssueOptions(`## WorkTrain\n${lines.join("\n")}`).warnings.length).toBeLessThanOrEqual(5);
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ["### Acceptance criteria\r\n\r\n- [ ] One\r\n2. Two\r\n\r\n### Notes\r\n- Three", ["One", "Two"]],
  ["**Acceptance criteria:**\n* One", ["One"]],
  ["### Acceptance criteria\n\n_No response_", []],
  ["### Done when\n\nOne\nTwo\n\n### WorkTrain\n\n_No response_", ["One", "Two"]],
  ["- One", []],
])("%j has the criteria %j", (body, criteria) => {
  expect(criteriaOf({ request: { task: { body } } })).toEqual(criteria);
});
