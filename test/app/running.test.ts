// How tools of this kind fail while they run.
import { expect, onTestFinished, test } from "vitest";
import { startApp } from "../../src/app/server.ts";
import { listen } from "../../src/simulator/listen.ts";
import { listDeadLetters, retryDeadLetter } from "../../src/store/dead-letters.ts";
import { connectSqlite, sqliteFile } from "../../src/store/sqlite.ts";
import { untilCancelled } from "../support/canned-jobs.ts";
import { MINUTE, movableClock } from "../support/clock.ts";
import { startJourney } from "../support/journey.ts";

const config = { merge: { when: "clean" } };
const files = { "a.txt": "a" };

test.each([
  ["expires", 61],
  ["is revoked", 10],
])("a token that %s during a long run is replaced, and the work is published", async (_how, minutes) => {
  const pass = movableClock();
  const code = async () => {
    await journey.untilLabel(1, "in-progress");
    pass(minutes * MINUTE);
    for (const entry of journey.world.tokens.values())
      if (entry.actor.kind === "installation") entry.expiresAt = 0;
    return { files };
  };
  const journey = await startJourney({ config, jobs: { code } });
  await journey.openIssue();
  await journey.untilLabel(1, "done");
  expect([journey.roles, journey.file("a.txt")]).toEqual([["code", "review"], "a"]);
});

test("the turn limit is named, and the partial work is kept", async () => {
  const code = { files, stop: { cause: "turns", detail: "" } };
  const journey = await startJourney({ config: { limits: { attempts: 1 } }, jobs: { code } });
  await journey.openIssue();
  await journey.untilLabel(1, "blocked");
  expect(journey.status(1)).toContain("limits.turns");
  const [{ pull }] = journey.pulls;
  expect([pull.draft, journey.file("a.txt", pull.head.sha)]).toEqual([true, "a"]);
});

test("one count covers every kind of failure and a restart, and a person is told though no webhook comes", async () => {
  const code = [
    { vanish: true },
    async () => (await journey.restartApp(), { stop: { cause: "model", detail: "Overloaded." } }),
    { files, stop: { cause: "gates", detail: "A test failed." } },
    { files, tamper: (result) => (result.job = "another") },
  ];
  const journey = await startJourney({
    config: { limits: { attempts: 4 } },
    jobs: { code },
    app: { sweepMs: 250 },
  });
  journey.dropWebhooks = true;
  await journey.openIssue();
  await journey.until(() => journey.botComments(1).some((body) => body.includes("@write-user")));
  await journey.restartApp();
  await journey.settle();
  expect(journey.roles).toEqual(["code", "code", "code", "code"]);
  expect(journey.status(1)).toContain("4 attempts");
});

test("jobs that run together do not cancel each other", async () => {
  const code = async ({ brief }) => {
    await journey.until(
      () => journey.repo.runs.slice(0, 3).filter(({ status }) => status !== "queued").length === 3,
    );
    return { stop: { cause: "refusal", detail: brief.job } };
  };
  const journey = await startJourney({ jobs: { code } });
  for (const number of [1, 2, 3]) await journey.openIssue({ title: `Widget ${number}` });
  for (const number of [1, 2, 3]) await journey.untilStatus(number, "refused");
  expect(journey.repo.runs.map(({ conclusion }) => conclusion)).toEqual(["failure", "failure", "failure"]);
});

test("a label that was applied while the App was down is found when it starts", async () => {
  const journey = await startJourney({ config, app: { sweepMs: 60 * MINUTE } });
  const { stage } = journey;
  await journey.until(() => journey.exchanges.some(({ url }) => url.searchParams.has("sort")));
  await stage.app.stop();
  await journey.openIssue();
  stage.app = await startApp(stage.appOptions);
  await journey.until(() => journey.repo.runs.length > 0);
  expect(journey.roles).toEqual(["code"]);
});

test("the App's token does not follow an artifact to the host that stores it", async () => {
  const journey = await startJourney({ config });
  const credentials = [];
  const storage = await listen((request) => {
    credentials.push(request.headers.get("authorization"));
    return fetch(request.url.replace(storage.origin, journey.world.origin));
  });
  onTestFinished(storage.close);
  journey.fault = async (request, next) => {
    const response = await next(request);
    const location = response.headers.get("location")?.replace(journey.world.origin, storage.origin);
    return response.status === 302 ? Response.redirect(location) : response;
  };
  await journey.openIssue();
  await journey.untilLabel(1, "done");
  expect(new Set(credentials)).toEqual(new Set([null]));
});

test("dead letters that are retried get a blocked item going again, and mend its labels", async () => {
  const journey = await startJourney({ config });
  journey.fault = (request, next) =>
    request.method === "POST" && /\/(pulls|labels)$/.test(request.url)
      ? Response.json({ message: "Resource not accessible by integration" }, { status: 403 })
      : next(request);
  await journey.openIssue();
  await journey.until(() => journey.botComments(1).length === 2);
  const db = connectSqlite(sqliteFile(journey.stage.appOptions.dataDirectory));
  onTestFinished(() => db.destroy());
  const letters = await listDeadLetters(db);
  expect(letters.map(({ kind }) => kind).sort()).toEqual(["open-pull", "status-label"]);

  journey.fault = (request, next) => next(request);
  const retry = (kind) =>
    retryDeadLetter(
      db,
      letters.find((letter) => letter.kind === kind),
      { by: "operator", now: Date.now() },
    );
  await retry("status-label");
  await journey.untilLabel(1, "blocked");
  await retry("open-pull");
  await journey.untilLabel(1, "done");
  expect([journey.roles, await listDeadLetters(db)]).toEqual([["code", "review"], []]);
});

test("an issue that is transferred out of reach gives up its place", async () => {
  const journey = await startJourney({
    config: { limits: { concurrency: 1 } },
    jobs: { code: untilCancelled },
  });
  await journey.untilLabel(await journey.openIssue(), "in-progress");
  const second = await journey.openIssue();
  journey.fault = (request, next) =>
    /\/issues\/1(\/|$)/.test(request.url)
      ? Response.json({ message: "Not Found" }, { status: 404 })
      : next(request);
  await journey.untilStatus(second, "An agent is working");
  expect(journey.repo.runs[0].conclusion).toBe("cancelled");
});
