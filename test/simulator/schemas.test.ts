import { expect, test } from "vitest";
import { hasOpenApi } from "../support/needs.ts";
import { exchangeProblems, webhookProblems } from "../support/schemas.ts";

// Every journey ends with the schema check. These show that the check can fail.

test.skipIf(!hasOpenApi()).each([
  ["GET", "/repos/a/b/nonsense", undefined, undefined, "no such route"],
  ["GET", "/repos/a/b/issues?sort=random", undefined, [], "allowed values"],
  ["PUT", "/repos/a/b/pulls/1/merge", { shah: "x" }, undefined, "unknown field shah"],
  ["PUT", "/repos/a/b/pulls/1/merge", { merge_method: "smash" }, undefined, "allowed values"],
  ["GET", "/repos/a/b/issues/1", undefined, { number: 1 }, "required property"],
])("%s %s is caught", (method, path, body, answer, problem) => {
  const problems = exchangeProblems({
    method,
    url: new URL(path, "http://127.0.0.1"),
    body,
    status: 200,
    answer,
  });
  expect(problems).toEqual([expect.stringContaining(problem)]);
});

test("a GraphQL field that GitHub lacks is caught", () => {
  const body = { query: "{ viewer { nickname } }" };
  expect(exchangeProblems({ method: "POST", url: new URL("http://127.0.0.1/graphql"), body })).toEqual([
    expect.stringContaining("nickname"),
  ]);
});

test("an incomplete webhook is caught", () => {
  expect(webhookProblems({ name: "issues", payload: { action: "opened" } })).toEqual([
    expect.stringContaining("required property"),
  ]);
});
