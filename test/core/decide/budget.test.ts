// Every bill and every loop is bounded: money, places in the queue, and tries.
import { describe, expect, test } from "vitest";
import { allowance } from "../../../src/core/budget.ts";
import { newItem } from "../../../src/core/item.ts";
import { commitDecision, loadItem } from "../../../src/store/items.ts";
import { migrate } from "../../../src/store/migrations/index.ts";
import { readQueue } from "../../../src/store/neighbours.ts";
import { saveRepository } from "../../../src/store/repositories.ts";
import { connectSqlite } from "../../../src/store/sqlite.ts";
import {
  asksAndPolls,
  BASE,
  HEAD,
  HOUR,
  including,
  job,
  jobs,
  label,
  labelled,
  labelledIssue,
  MINOR,
  MOVED_BASE,
  NEXT_HEAD,
  NOW,
  ownPull,
  personsPull,
  pushed,
  review,
  runs,
  table,
  waits,
  without,
} from "../../support/decisions.ts";

const CODE = { role: "code" };
const NO_JOB = { jobs: [], writes: [] };

describe("a job's allowance, of $10 an issue and $50 a day", () => {
  const granted = (usd) => ({ kind: "granted", usd });
  test.each([
    ["coding gets half", {}, granted(5)],
    ["a review gets less", { role: "review" }, granted(3)],
    ["a question gets least", { role: "ask" }, granted(2)],
    [
      "a budget that a person set takes the place of the config's",
      { family: { budgetUsd: 40 } },
      granted(20),
    ],
    ["a budget of nothing starts nothing", { family: { budgetUsd: 0 } }, { kind: "item spent" }],
    ["a task is sized like one issue", { family: { budgetUsd: 40, level: 2 } }, granted(5)],
    ["a task is not sized above its family's budget", { family: { budgetUsd: 4, level: 2 } }, granted(2)],
    [
      "a task is sized by its family's budget where issues get nothing by default",
      { budget: { issue_usd: 0 }, family: { budgetUsd: 40, level: 2 } },
      granted(20),
    ],
    ["it is no more than the issue has left", { family: { spentUsd: 9 } }, granted(1)],
    ["it is no more than the day has left", { day: { spentUsd: 48 } }, granted(2)],
    ["a tenth of a cent is the least for an issue", { family: { budgetUsd: 0.001 } }, granted(0.0005)],
    ["an issue with less than that is spent", { family: { spentUsd: 9.9995 } }, { kind: "item spent" }],
    ["a tenth of a cent is the least for a day", { budget: { daily_usd: 0.001 } }, granted(0.001)],
    ["a day with less than that is spent", { day: { spentUsd: 49.9995 } }, { kind: "day spent" }],
    [
      "what the issue's other jobs hold is not given out twice",
      { family: { reservedUsd: 7.5 } },
      granted(2.5),
    ],
    ["what the day's other jobs hold is not given out twice", { day: { reservedUsd: 47 } }, granted(3)],
    ["with under half of its share free, it waits", { family: { reservedUsd: 7.6 } }, { kind: "reserved" }],
  ])("%s", (_name, { role = "code", budget, family, day }, expected) => {
    const unspent = { spentUsd: 0, reservedUsd: 0 };
    const limits = { issue_usd: 10, daily_usd: 50, ...budget };
    expect(allowance(role, limits, { level: 1, ...unspent, ...family }, { ...unspent, ...day })).toEqual(
      expected,
    );
  });
});

describe("money", () => {
  const spent = { family: { spentUsd: 10 } };
  const raise = (where = "") =>
    `Comment \`/worktrain budget <usd>\`${where} with a higher total. The work so far is kept.`;
  const paused = { phase: "blocked", ...NO_JOB, ...asksAndPolls("The budget of $10.00 is spent.", raise()) };
  table(labelledIssue, [
    [
      "a job's allowance is set aside, and is its limit",
      {},
      {
        jobs: [{ reservedUsd: 5, base: "main", head: BASE, id: expect.stringMatching(/^1-1-/) }],
        brief: { limits: { usd: 5 } },
        history: including(expect.stringMatching(/^Starting code job 1-1-\w+\.$/)),
      },
    ],
    [
      "a spent issue starts nothing, and calls for a person",
      spent,
      { ...paused, milestones: ["budget_reached", "needs_person"] },
    ],
    ["a retry does not get round that", [spent, { say: "retry" }], paused],
    [
      "a stranger's `budget` does not get round that",
      [spent, { say: { command: "budget 20", authorised: false } }],
      { phase: "blocked", jobs: [] },
    ],
    [
      "a maintainer's `budget` starts the work",
      [spent, { say: "budget 12" }],
      { ...runs(CODE), jobs: [{ reservedUsd: 2 }], history: including("There is budget again.") },
    ],
    [
      "a higher budget in the config starts the work",
      [spent, { config: { budget: { issue_usd: 20 } } }],
      runs(CODE),
    ],
    [
      "a task names the issue whose budget it shares",
      { family: { spentUsd: 10, root: 7, level: 2 } },
      asksAndPolls("The budget of $10.00, shared by all of #7, is spent.", raise(" on #7")),
    ],
    [
      "a task cannot be given a budget of its own",
      [{ family: { spentUsd: 10, root: 7, level: 2 } }, { say: "budget 20" }],
      { jobs: [], replies: ["This task shares the budget of #7. Give the command there."] },
    ],
    [
      "a question that cannot be paid for is answered so, and holds nothing up",
      { ...spent, ...labelled(), say: "ask Why?" },
      { phase: "idle", jobs: [], replies: [`The budget of $10.00 is spent. ${raise()}`] },
    ],
    [
      "a spent day waits",
      { queue: { spentUsd: 50 } },
      {
        ...NO_JOB,
        ...waits(
          "The repository has spent its $50.00 for the last 24 hours.",
          "WorkTrain goes on as that spending ages, or when `budget.daily_usd` is raised.",
        ),
      },
    ],
    ["an issue's own budget does not get round that", { queue: { spentUsd: 50 }, say: "budget 100" }, NO_JOB],
    [
      "money that running jobs hold is waited for",
      { queue: { reservedUsd: 49 } },
      {
        ...NO_JOB,
        ...waits(
          "The rest of the budget is set aside for jobs that are running.",
          "This starts when they end.",
        ),
      },
    ],
  ]);

  const moved = { comparison: { baseSha: MOVED_BASE, behind: true } };
  table(ownPull, [
    [
      "the test before a merge needs none",
      { ...moved, ...spent, queue: { spentUsd: 50 } },
      { ...runs({ role: "test" }), jobs: [{}, { reservedUsd: 0 }] },
    ],
    [
      "the test before a merge needs a place",
      { ...moved, queue: { running: 3 } },
      { phase: "queued", hasTurn: true },
    ],
    [
      "a review that cannot be paid for is no pass",
      { ...spent, candidate: { review: undefined }, ...pushed() },
      { phase: "blocked", check: { passes: false, kind: "waiting" } },
    ],
  ]);
});

describe("places", () => {
  const waiting = (place) => ({
    ...NO_JOB,
    ...waits(
      `${place} in the queue. \`limits.concurrency\` allows 3 jobs at once.`,
      "This starts when a job ends.",
    ),
  });
  const full = { queue: { running: 3 } };
  const priority = (fields = {}) =>
    labelled(label("worktrain:ready"), label("worktrain:priority:high", fields));
  table(labelledIssue, [
    [
      "nothing starts while WorkTrain is paused",
      { queue: { paused: true } },
      { ...NO_JOB, ...waits("WorkTrain is paused.", "This starts when its operator resumes it.") },
    ],
    ["a third job starts", { queue: { running: 1, ahead: 1 } }, runs(CODE)],
    ["a fourth job waits", full, waiting("Number 1")],
    ["a free place goes to an item that is ahead", { queue: { running: 2, ahead: 1 } }, waiting("Number 2")],
    ["the first ten are told their place", { queue: { ahead: 9 } }, waiting("Number 10")],
    ["the next is told roughly", { queue: { ahead: 10 } }, waiting("Behind at least 10 others")],
    ["later places are told in tens", { queue: { ahead: 27 } }, waiting("Behind at least 20 others")],
    [
      "a maintainer can change the priority while it waits",
      [full, priority()],
      { history: ["The priority is now high."], item: { request: { priority: "high" } } },
    ],
    [
      "a stranger cannot change the priority",
      [full, priority({ authorised: false })],
      { history: [], item: { request: { priority: "medium" } } },
    ],
    ["waiting reads no labels while they stay the same", [full, {}], { reads: without("labels") }],
  ]);
});

describe("what a job starts from", () => {
  const branch = { item: { branch: { name: "worktrain/1-a", head: HEAD } } };
  const retry = { say: "retry" };
  const stopped = [{ queue: { paused: true } }, { say: "cancel", queue: { paused: false } }];
  const from = (head, base) => ({ brief: { commits: { head, base } } });
  table(labelledIssue, [
    [
      "a first attempt starts from the base, and reads nothing else",
      {},
      { ...from(BASE, BASE), reads: without("branch", "pull", "authorTrusted") },
    ],
    [
      "a later one starts from the branch as it now is",
      [...stopped, { ...branch, ...retry, branch: { sha: NEXT_HEAD } }],
      from(NEXT_HEAD, BASE),
    ],
    [
      "it starts afresh if the branch is gone",
      [...stopped, { ...branch, ...retry, branch: { sha: undefined } }],
      { ...from(BASE, BASE), history: including("The branch is gone, so the work starts afresh.") },
    ],
  ]);
  const moved = { comparison: { baseSha: MOVED_BASE } };
  table(personsPull, [
    [
      "a review into the usual base needs no read of its tip",
      { say: "review" },
      { ...from(HEAD, BASE), reads: without("base", "task", "replies") },
    ],
    [
      "one into another base starts from that base",
      { ...moved, pull: { base: { ref: "release" } } },
      { ...from(HEAD, MOVED_BASE), jobs: [{}, { base: "release" }] },
    ],
    [
      "it is given the replies to findings",
      {
        say: "review",
        pull: { reviewComments: 1 },
        replies: [{ finding: "a", author: "mia", body: "It is meant." }],
      },
      { brief: { context: including({ title: "Replies to findings", text: "- mia, on a: It is meant." }) } },
    ],
    [
      "none starts before GitHub shows WorkTrain's last push",
      { say: "review", item: { pushed: { sha: NEXT_HEAD, parent: HEAD, at: NOW } } },
      { phase: "queued", poll: "soon" },
    ],
    [
      "a question on a closed pull request is about the base",
      { pull: { state: "closed" }, say: "ask Why?" },
      from(BASE, BASE),
    ],
  ]);
});

describe("tries", () => {
  const stuck = { ends: { stop: { cause: "stuck", detail: "It went in circles." } } };
  const asked = (text) => ({ role: "fix", cause: "person", text });
  const STOPPED = { phase: "blocked" };
  table(labelledIssue, [
    ["a fifth attempt is made", [{ jobs: jobs(3, CODE) }, stuck], runs(CODE)],
    [
      "a sixth attempt is not made",
      [{ jobs: jobs(4, CODE) }, stuck],
      { ...STOPPED, reason: expect.stringContaining("Stopped after 5 attempts") },
    ],
    [
      "a retry allows one more, and resets no count",
      [{ jobs: jobs(4, CODE) }, stuck, { say: "retry" }, stuck],
      { ...STOPPED, reason: expect.stringContaining("Stopped after 6 attempts") },
    ],
    ["the limit is the config's", [{ config: { limits: { attempts: 1 } } }, stuck], STOPPED],
    ["attempts of an earlier round do not count", [{ jobs: jobs(5, CODE, { round: 0 }) }, stuck], runs(CODE)],
  ]);
  table(ownPull, [
    ["a person's request gets a second try", [{ say: "fix Rename it" }, stuck], runs(asked("Rename it"))],
    ["a person's request gets no third try", [{ say: "fix Rename it" }, stuck, stuck], STOPPED],
    [
      "each request has its own tries",
      [{ say: "fix Rename it", jobs: jobs(2, asked("Move it")) }, stuck],
      runs(asked("Rename it")),
    ],
    [
      "requests and conflicts do not use up the fix passes",
      {
        candidate: { review: review(MINOR) },
        jobs: [...jobs(3, asked("Move it")), ...jobs(3, { role: "fix", cause: "conflict" })],
      },
      runs({ cause: "findings" }),
    ],
  ]);
});

describe("the day's spending", () => {
  const DAY = 24 * HOUR;
  test.each([
    ["a job that ended two hours ago counts", 2 * HOUR, 3],
    ["one that ended just under 24 hours ago counts", DAY - 1, 3],
    ["one that ended 24 hours ago does not", DAY, 0],
  ])("%s", async (_name, age, spentUsd) => {
    const db = connectSqlite(":memory:");
    await migrate(db);
    await saveRepository(db, { id: 1, installationId: 1, owner: "acme", name: "widgets" });
    const key = { repo_id: 1, number: 1 };
    const ended = job(CODE, { id: "ended", end: { at: NOW - age, costUsd: 3 } });
    const running = job(CODE, { id: "running", reservedUsd: 5, end: undefined });
    for (const stored of [ended, running]) {
      const decision = { kind: "decision", item: newItem(1), effects: [], job: stored };
      await commitDecision(db, key, { before: await loadItem(db, key), decision, now: NOW });
    }

    const queue = await readQueue(db, key, NOW);
    await db.destroy();

    expect(queue).toEqual({ paused: false, running: 1, ahead: 0, spentUsd, reservedUsd: 5 });
  });
});
