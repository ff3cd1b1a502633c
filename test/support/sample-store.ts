// A month of made-up work, written straight into a store, for tests of what shows it.
import { CONDITION_TITLES } from "../../src/core/checklist.ts";
import { once } from "node:events";
import { createServer } from "node:http";
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { apiClient } from "../../src/api/client.ts";
import { httpHandler } from "../../src/app/http.ts";
import { MINUTE } from "../../src/core/decide/step.ts";
import { newItem } from "../../src/core/item.ts";
import { updateEffect } from "../../src/store/effects.ts";
import { commitDecision, loadItem } from "../../src/store/items.ts";
import { saveLessons } from "../../src/store/lessons.ts";
import { openStore } from "../../src/store/open.ts";
import { saveRepository } from "../../src/store/repositories.ts";
import { finding, verdict } from "./artifacts.ts";
import { scratch } from "./repository.ts";

export const DAY = 24 * 60 * MINUTE;
export const TOKEN = "dummy-admin-token";
export const WEB = { id: 1, installationId: 7, owner: "acme", name: "storefront" };
export const BILLING = { id: 2, installationId: 7, owner: "acme", name: "billing" };

/** The App's pages and API over a store, with no worker to change it and no GitHub. */
export async function serveStore({
  place = { dataDirectory: scratch() },
  adminToken = TOKEN,
  now = Date.now,
} = {}) {
  const store = await openStore(place);
  const app = { db: store.db, log: pino({ level: "silent" }), now };
  const server = createServer(httpHandler(app, { adminToken, apiUrl: "https://api.github.com" }));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(async () => {
    server.close().closeAllConnections();
    await store.close();
  });
  const url = `http://127.0.0.1:${server.address().port}`;
  return { db: store.db, place, url, api: apiClient(url, { authorization: `Bearer ${TOKEN}` }) };
}

const MODELS = { plan: "claude-opus-5-5", review: "claude-opus-5-5" };

/** Stores an item as it would be after its `jobs`, which map a role to a cost. `at` is its last change. */
export async function addItem(db, repo, number, fields) {
  const {
    at = Date.now(),
    minutes = 30,
    jobs = {},
    priority = "medium",
    rest,
    effects = [],
    ...own
  } = fields;
  const key = { repo_id: repo.id, number };
  const request = { by: "write-user", at: at - minutes * MINUTE, priority, notes: [], options: {} };
  const item = { ...newItem(number), request, ...own };
  const commit = async (decision, now) =>
    commitDecision(db, key, {
      before: await loadItem(db, key),
      decision: { item, effects: [], ...decision },
      now,
    });

  await saveRepository(db, repo);
  await commit({ reason: "Queued as `worktrain:ready`.", by: "write-user" }, request.at);
  for (const [role, usd] of Object.entries(jobs)) {
    const model = MODELS[role] ?? "claude-sonnet-5-5";
    const gates =
      role === "code" ? [{ command: "npm test", passed: true, seconds: 12, output: "48 passed" }] : undefined;
    const end = { at, summary: "finished", costUsd: usd, spend: [{ model, usd }], gates };
    const job = {
      id: `${number}-${role}`,
      work: { role },
      model,
      reservedUsd: 5,
      startedAt: at - 4 * MINUTE,
      end,
    };
    await commit({ reason: `The ${role} job finished.`, job }, at);
  }
  await commit({ effects, rest }, at);
}

export const merged = (at) => ({ phase: { name: "done", reason: "Merged." }, mergedAt: at, at });
export const running = (role) => ({ phase: { name: "running", job: "1", brief: { role } } });
export const waits = (reason, next, person = false) => ({ notice: { reason, next }, person });
export const blocked = (reason, next) => ({ phase: { name: "blocked" }, rest: waits(reason, next, true) });

const task = (number, title, stage, costUsd, ...dependsOn) => ({ number, title, stage, costUsd, dependsOn });
const QUEUED = {
  phase: { name: "queued", work: { role: "code" } },
  rest: waits("`limits.concurrency` allows 3 jobs at once.", "This starts when a job ends."),
};
const OLD_TITLES = [
  "Trim coupon codes",
  "Cache the tax table",
  "Name the failing field",
  "Drop the old exporter",
];

export async function fillStore(db, now = Date.now()) {
  for (let number = 1; number <= 40; number++) {
    await addItem(db, number % 3 ? WEB : BILLING, number, {
      ...merged(now - (1 + ((number * number) % 29)) * DAY),
      title: OLD_TITLES[number % 4],
      minutes: 12 + ((number * 7) % 50),
      jobs: { code: 0.3 + (number % 5) / 4, review: 0.25 },
    });
  }
  const add = (repo, number, title, fields) =>
    addItem(db, repo, number, { title, at: now - (130 - number) * MINUTE, ...fields });
  await add(WEB, 101, "Save baskets across devices", {
    phase: { name: "tasks" },
    rest: waits("1 of 4 tasks has merged.", "The result is checked when all have."),
    jobs: { plan: 0.84 },
    plan: {
      version: 2,
      approvedBy: "write-user",
      handoff: {
        kind: "wr.shaping_handoff",
        plan: "Keep each basket in a `baskets` table, and merge it with the browser's at sign-in.\n\n1. Add the table.\n2. Serve and merge baskets.",
        acceptanceCriteria: ["A basket filled on a phone appears on a laptop."],
        openQuestions: [],
      },
    },
    graph: [
      task(102, "Add the baskets table", "done", 0.61),
      task(103, "Serve baskets over the API", "coding", 0, 102),
      task(104, "Merge baskets at sign-in", "reviewing", 0.72, 102),
      task(105, "Show the saved basket", "waiting", 0, 103, 104),
    ],
  });
  await add(WEB, 102, "Add the baskets table", { ...merged(now - 20 * MINUTE), jobs: { code: 0.61 } });
  await add(WEB, 103, "Serve baskets over the API", running("code"));
  await add(WEB, 104, "Merge baskets at sign-in", { ...running("review"), jobs: { code: 0.72 } });
  await add(WEB, 105, "Show the saved basket", { phase: { name: "waiting" } });
  await add(WEB, 108, "Upgrade the image library", QUEUED);
  await add(WEB, 109, "Checkout fails without a postcode", { ...QUEUED, priority: "high" });
  await add(BILLING, 110, "Offer yearly plans", running("plan"));
  await add(BILLING, 112, "Round tax on each line", {
    phase: { name: "pull" },
    pull: { number: 113 },
    rest: waits(
      "The review is clean. #113 needs a person's approval, because `merge.when` is `approved`.",
      "Approve 4f2a9c1 and WorkTrain merges it.",
      true,
    ),
    jobs: { code: 0.58, review: 0.31 },
    candidate: {
      head: "4f2a9c1".padEnd(40, "0"),
      base: "main",
      review: {
        sha: "4f2a9c1".padEnd(40, "0"),
        verdict: verdict("clean", [finding("nit", { file: "src/tax.ts", startLine: 42 })]),
      },
      checklist: Object.keys(CONDITION_TITLES).map((name) =>
        name === "approval"
          ? { name, met: false, reason: "It needs a person's approval, because `merge.when` is `approved`." }
          : { name, met: true, reason: "It is so." },
      ),
    },
    pushed: {
      tested: {
        proof: { before: [], redGreen: "red then green", tests: ["test/tax.test.ts"], weakened: [] },
      },
    },
  });
  await add(BILLING, 115, "Retry failed card payments", {
    ...blocked(
      "The budget of $10.00 is spent. The work so far is on a draft pull request.",
      "Comment `/worktrain budget 15` to go on.",
    ),
    jobs: { code: 8.9, review: 1.1 },
    effects: [{ kind: "comment", key: "mention:1" }],
  });
  await updateEffect(
    db,
    { repo_id: BILLING.id, number: 115, key: "mention:1" },
    { status: "dead", tries: 1, error: "Issue is locked" },
  );
  await saveLessons(
    db,
    { repo_id: WEB.id, number: 102 },
    [{ title: "Migrations", text: "Run `make db` first." }],
    now,
  );
}
