import { createRequire } from "node:module";
import { expect, test } from "vitest";
import { configSchema } from "../../src/core/config.ts";
import { admit, ruleOut } from "../../src/core/standalone/admit.ts";
import { concludeChange, concludeReview } from "../../src/core/standalone/conclude.ts";
import { parseTrigger } from "../../src/core/standalone/trigger.ts";
import { verdict } from "../support/artifacts.ts";

const subject = { number: 1, sender: "person", title: "A title", body: "" };
const labelled = (label) => ({ ...subject, kind: "label", label });
const READY = labelled("worktrain:ready");
const PULL = { ...subject, kind: "pull", head: "a".repeat(40), base: "main", draft: false, fromFork: false };
const applied = (...names) =>
  names.map((name) => ({ name: name.replace("?", ""), authorised: !name.includes("?") }));
const settings = (config) => ({ ok: true, value: { config: configSchema.parse(config) } });

/** A name that ends in `?` was applied by someone without write access. */
test.each([
  ["a ready issue", READY, {}, "start 5"],
  ["a pull request", PULL, {}, "start 3"],
  ["a small daily budget", READY, { settings: settings({ budget: { daily_usd: 1 } }) }, "start 1"],
  ["no budget", READY, { settings: settings({ budget: { issue_usd: 0 } }) }, "decline The budget"],
  ["a bad config", PULL, { settings: { ok: false, problems: ["line 3"] } }, "decline The configuration"],
  ["a closed issue", READY, { issue: { open: false } }, "decline #1 was closed"],
  ["a label that is gone", READY, { labels: [] }, "decline The label was removed"],
  [
    "a stranger's label",
    READY,
    { senderCanWrite: false },
    "decline `worktrain:ready` was applied by `person`",
  ],
  ["a stranger's pull request", PULL, { senderCanWrite: false }, "decline This run was started by `person`"],
  [
    "an approved run of our own",
    { ...PULL, sender: "github-actions[bot]" },
    { senderCanWrite: false },
    "start",
  ],
  [
    "the queue label alone",
    labelled("worktrain"),
    { labels: applied("worktrain") },
    "decline The issue is queued",
  ],
  [
    "the queue label too",
    labelled("worktrain"),
    { labels: applied("worktrain", "worktrain:ready") },
    "ignore",
  ],
  [
    "an alias that came first",
    READY,
    { labels: applied("worktrain:maturity:ready", "worktrain:ready") },
    "ignore",
  ],
  ["a less mature label", READY, { labels: applied("worktrain:ready", "worktrain:idea") }, "ignore"],
  [
    "a stranger's less mature label",
    READY,
    { labels: applied("worktrain:idea?", "worktrain:ready") },
    "start",
  ],
  [
    "a plan",
    labelled("worktrain:idea"),
    { labels: applied("worktrain:idea") },
    "decline `worktrain:idea` asks for a plan",
  ],
  ["another case", labelled("WorkTrain:Ready"), {}, "start"],
  ["an open pull request", READY, { openPull: 7 }, "decline #7 is already open"],
  [
    "a priority",
    labelled("worktrain:priority:high"),
    {},
    "ignore `worktrain:priority:high` asks for no work",
  ],
  ["a draft", { ...PULL, draft: true }, {}, "ignore This is a draft"],
  ["a maintainer's fork", { ...PULL, fromFork: true }, {}, "ignore GitHub gives a fork's run"],
])("%s", (_name, trigger, changes, expected) => {
  const situation = {
    issue: { open: true },
    settings: settings({}),
    senderCanWrite: true,
    labels: applied("worktrain:ready"),
  };
  const { kind, usd, reason, notice } = ruleOut(trigger) ?? admit(trigger, { ...situation, ...changes });
  expect(`${kind} ${usd ?? reason ?? notice.reason}`.slice(0, expected.length)).toBe(expected);
});

const examples = createRequire(import.meta.url)("@octokit/webhooks-examples");
const payloads = (event) => examples.find(({ name }) => name === event).examples;

test("GitHub's example payloads are read, and other events are refused", () => {
  const label = payloads("issues").filter(({ action }) => action === "labeled");
  const kinds = (name, all) => new Set(all.map((payload) => parseTrigger({ name, payload }).kind));
  expect(kinds("issues", label)).toEqual(new Set(["label"]));
  expect(kinds("pull_request", payloads("pull_request"))).toEqual(new Set(["pull"]));
  expect(() => kinds("pull_request_target", payloads("pull_request"))).toThrow("run it on `pull_request`");
  expect(() => kinds("issues", payloads("issues"))).toThrow("types: [labeled]");
});

const ended = (fields) => ({
  id: "1-1",
  run: { id: 1, url: "" },
  outcome: { ok: true, value: { artifactId: 1, result: { artifacts: [], notes: "", spend: [], ...fields } } },
});

test.each([
  ["notes that only sound like one", { notes: "verdict: clean" }],
  [
    "a verdict from a job that then stopped",
    { artifacts: [verdict("clean")], stop: { cause: "time", detail: "" } },
  ],
  ["a claim that the change was reviewed before", { review: { changeId: "x", unchanged: true, hunks: [] } }],
])("%s: no verdict", (_name, result) => {
  const { stage, review } = concludeReview(PULL, ended(result));
  expect([stage, review]).toEqual(["blocked", undefined]);
});

test.each([
  ["gates that passed on its tree", { tree: "t", results: [{ passed: true }] }, undefined],
  ["gates on another tree", { tree: "u", results: [] }, "crash"],
  ["a failed gate", { tree: "t", results: [{ passed: false }] }, "gates"],
  ["no gates", undefined, "crash"],
])("a change with %s", (_name, gates, cause) => {
  const change = { parent: "p", tree: "t", files: [{ path: "a.txt" }] };
  const delivery = concludeChange(READY, ended({ change, gates }), {
    config: configSchema.parse({}),
    onBase: true,
  });
  expect([delivery.artifactId, delivery.stop?.cause]).toEqual([1, cause]);
});
