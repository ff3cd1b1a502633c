import { createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { finding, verdict } from "../support/artifacts.ts";
import { untilCancelled } from "../support/canned-jobs.ts";
import { startJourney } from "../support/journey.ts";
import { operatorExtensions, SECRETS, startJira, startLinear } from "../support/trackers.ts";

const lost = () => new Response("Bad gateway", { status: 502 });

async function mirrored(start, route, { jobs, app } = {}) {
  const tracker = await start();
  const extensions = await operatorExtensions(tracker.config(route));
  const journey = await startJourney({
    config: { merge: { when: "clean" } },
    jobs,
    app: { extensions, sweepMs: 400, ...app },
  });
  return {
    tracker,
    journey,
    issues: () => journey.repo.issues.filter(({ pull }) => !pull),
    untilState: (id, state) => journey.until(async () => (await tracker.state(id)) === state),
    /** Waits for two more whole looks at the tracker. */
    async settle() {
      const searches = () =>
        tracker.calls.filter(({ path, body }) => path.endsWith("/jql") || body?.variables?.filter?.team)
          .length;
      const target = searches() + 3;
      await journey.until(() => searches() >= target);
    },
  };
}

describe.each([
  ["Linear", startLinear, { label: "agent" }],
  ["Jira", startJira, { jql: "labels = agent" }],
])("%s", (name, start, route) => {
  test("a ticket is merged and closed exactly once, across lost answers and restarts", async () => {
    const { tracker, journey, issues, untilState, settle } = await mirrored(start, route);
    journey.fault = async (request, next) => {
      const response = await next(request);
      return request.method === "POST" && request.url.endsWith("/issues") ? lost() : response;
    };
    let comments = 0;
    tracker.fault = async (call, next) => {
      const response = await next();
      return tracker.isComment(call) && comments++ === 0 ? lost() : response;
    };
    const other = await tracker.open({ title: "Not for WorkTrain", labelled: false });
    const id = await tracker.open({ title: "Add a widget", description: "Ask @admin-user for a blue one." });

    await journey.until(() => issues().length > 0);
    await journey.restartApp();
    await journey.until(() => journey.pulls.length > 0);
    await journey.restartApp();
    await untilState(id, "Done");
    // The comment whose answer was lost is looked for, after the outbox's first pause.
    await journey.until(() =>
      tracker.calls.some(
        ({ path, body }) => path.includes("/comment?") || body?.query?.includes("comments("),
      ),
    );
    await journey.restartApp();
    await settle();

    expect(issues()).toMatchObject([{ title: "Add a widget", state: "closed" }]);
    expect(issues()[0].body).toMatch(new RegExp(`Mirrored from ${name} \\[ENG-\\d+\\]`));
    expect(issues()[0].body).not.toContain("@admin-user");
    expect(journey.briefs[0].context[0].text).toContain("Ask @admin-user for a blue one.");
    expect(journey.roles).toEqual(["code", "review"]);
    expect(journey.merged).toHaveLength(1);
    expect(await tracker.comments(id)).toEqual([
      expect.stringContaining(`/acme/widgets/pull/${journey.merged[0].number}`),
    ]);
    expect([await tracker.state(other), await tracker.comments(other)]).toEqual(["Todo", []]);
  });

  test("moving a ticket back cancels the work, and moving it on again resumes it with its new text", async () => {
    const code = [untilCancelled, { files: { "widget.txt": "red\n" } }];
    const { tracker, journey, issues, untilState, settle } = await mirrored(start, route, { jobs: { code } });
    const id = await tracker.open({ title: "Add a widget" });
    await untilState(id, "In Progress");

    await tracker.move(id, "Todo");
    await journey.untilStatus(1, "cancelled");
    await settle();
    expect(journey.repo.runs.map((run) => run.cancel.signal.aborted)).toEqual([true]);
    expect(await tracker.state(id)).toBe("Todo");
    expect(await tracker.comments(id)).toEqual([expect.stringContaining("WorkTrain stopped")]);

    await tracker.describe(id, "Make it red.");
    await tracker.move(id, "In Progress");
    await untilState(id, "Done");
    expect(issues()).toHaveLength(1);
    expect(journey.briefs[1].context[0].text).toContain("Make it red.");
  });
});

test("a ticket that a state asked for is not cancelled by WorkTrain's own moves, and hears when a person is needed", async () => {
  const review = [{ artifacts: [verdict("blocking", [finding("critical")])] }];
  const route = { state: "Todo", states: { blocked: "Backlog" } };
  const { tracker, journey, untilState, settle } = await mirrored(startJira, route, { jobs: { review } });
  const id = await tracker.open({ title: "Add a widget" });
  await untilState(id, "Backlog");
  await settle();

  expect(journey.labels(1)).toEqual(expect.arrayContaining(["worktrain:ready", "worktrain:blocked"]));
  expect(await tracker.comments(id)).toEqual([
    expect.stringContaining("/pull/2"),
    expect.stringMatching(/WorkTrain needs a person.*blocking.*\/issues\/1/),
  ]);
});

test("an expired Jira token, which makes every ticket seem gone, cancels nothing", async () => {
  const { tracker, journey, untilState, settle } = await mirrored(
    startJira,
    { label: "agent" },
    { jobs: { code: untilCancelled } },
  );
  await untilState(await tracker.open({ title: "Add a widget" }), "In Progress");
  tracker.token = "a newer token";
  await settle();

  expect(journey.labels(1)).toContain("worktrain:ready");
  expect(journey.logs.at(-1).error).toContain("Jira refused the login");
  expect(JSON.stringify(journey.logs)).not.toContain(SECRETS.JIRA_TOKEN);
});

test("a public repository gets no ticket until the operator allows it", async () => {
  const { tracker, journey, issues, settle } = await mirrored(
    startJira,
    { label: "agent" },
    { jobs: { code: untilCancelled } },
  );
  journey.fault = async (request, next) => {
    if (!request.url.endsWith("/repos/acme/widgets")) return next(request);
    request.headers.delete("if-none-match");
    return Response.json({ ...(await (await next(request)).json()), private: false, visibility: "public" });
  };
  await tracker.open({ title: "A secret plan" });
  await settle();
  expect(issues()).toEqual([]);
  expect(journey.logs.at(-1).error).toContain("set `allow_public: true`");

  await journey.restartApp({
    extensions: await operatorExtensions(tracker.config({ label: "agent", allow_public: true })),
  });
  await journey.until(() => issues().length > 0);
  await journey.untilLabel(1, "in-progress");
});

test("a signed Linear webhook brings the sweep forward, and a forged or old one is refused", async () => {
  const { tracker, journey, issues } = await mirrored(
    startLinear,
    { label: "agent" },
    { jobs: { code: untilCancelled }, app: { sweepMs: 600_000 } },
  );
  const url = `${journey.stage.app.url}/api/linear/webhooks`;
  await journey.until(() => tracker.calls.length > 0);
  const deliver = async (secret, age) => {
    const body = JSON.stringify({ type: "Issue", action: "create", webhookTimestamp: Date.now() - age });
    const headers = { "linear-signature": createHmac("sha256", secret).update(body).digest("hex") };
    return (await fetch(url, { method: "POST", headers, body })).status;
  };
  expect([await deliver("a guess", 0), await deliver(SECRETS.LINEAR_SECRET, 120_000)]).toEqual([400, 400]);
  expect((await fetch(url, { method: "POST", body: "x".repeat(1024 * 1024 + 1) })).status).toBe(413);
  expect(tracker.calls).toHaveLength(1);

  await tracker.subscribe(url);
  await tracker.open({ title: "Add a widget" });
  await journey.until(() => issues().length > 0);
  await journey.untilLabel(1, "in-progress");
});
