import { createHmac } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { slackMessage } from "../../src/integrations/notifications/slack.ts";
import { listen } from "../../src/simulator/listen.ts";
import { plan, task } from "../support/artifacts.ts";
import { startJourney } from "../support/journey.ts";
import { operatorExtensions, startEmulator } from "../support/trackers.ts";

const SECRET = "dummy-signing-secret";
const HOOK = { type: "webhook", url_env: "HOOK_URL", secret_env: "HOOK_SECRET" };

async function receiver(answer = () => new Response("ok")) {
  const received = [];
  const { origin, close } = await listen(async (request) => {
    const text = await request.text();
    received.push({ text, body: JSON.parse(text), headers: Object.fromEntries(request.headers) });
    return answer(received.length);
  });
  onTestFinished(close);
  return { received, env: { HOOK_URL: `${origin}/dummy-secret-path`, HOOK_SECRET: SECRET } };
}

async function notifying(notifications, env, config, jobs) {
  return startJourney({
    config,
    jobs,
    app: { extensions: await operatorExtensions({ notifications }, env) },
  });
}

test("a webhook and Slack each hear once of the events that they chose", async () => {
  const { received, env } = await receiver();
  const slack = await startEmulator("slack");
  const slackCall = async (method, body) => {
    const headers = { authorization: "Bearer test_token_admin", "content-type": "application/json" };
    return (
      await fetch(`${slack}/api/${method}`, { method: "POST", headers, body: JSON.stringify(body) })
    ).json();
  };
  const journey = await notifying(
    {
      everything: HOOK,
      elsewhere: { ...HOOK, repositories: "other/*" },
      chat: { type: "slack", url_env: "SLACK_URL", events: "merged", repositories: ["ACME/*"] },
    },
    { ...env, SLACK_URL: `${slack}/services/T000000001/B000000001/X000000001` },
  );
  const issue = await journey.openIssue();
  await journey.until(() => received.length > 0);
  await journey.restartApp();
  await journey.approve(journey.pulls[0].number);
  await journey.untilLabel(issue, "done");
  await journey.settle();

  expect(received.map(({ body }) => body.event)).toEqual(["needs_person", "merged"]);
  const [, { text, body, headers }] = received;
  expect(body).toEqual({
    version: 1,
    id: headers["x-worktrain-delivery"],
    event: "merged",
    at: expect.stringMatching(/Z$/),
    repository: "acme/widgets",
    item: { number: 1, title: "Add a widget", url: expect.stringMatching(/\/acme\/widgets\/issues\/1$/) },
    pull_request: { number: 2, url: expect.stringMatching(/\/acme\/widgets\/pull\/2$/) },
    requested_by: "write-user",
    reason: expect.stringContaining("merged"),
    next: null,
    cost_usd: 0.2,
  });
  expect(headers["x-worktrain-signature-256"]).toBe(
    `sha256=${createHmac("sha256", SECRET).update(text).digest("hex")}`,
  );

  const general = (await slackCall("conversations.list", {})).channels.find(({ name }) => name === "general");
  const { messages } = await slackCall("conversations.history", { channel: general.id });
  expect(messages.map(({ text }) => text)).toEqual([
    expect.stringMatching(/^\*Merged:\* <.*\|acme\/widgets#1> Add a widget/),
  ]);
});

test("a graph is announced when its plan is ready and when it is finished", async () => {
  const { received, env } = await receiver();
  const hook = { ...HOOK, events: ["plan_ready", "graph_finished"] };
  const jobs = { plan: { artifacts: [plan({ tasks: [task("a"), task("b")] })] } };
  const journey = await notifying({ hook }, env, { merge: { when: "clean" } }, jobs);
  const parent = await journey.openIssue({ labels: ["worktrain:specced"] });
  await journey.until(() => received.length > 0);
  await journey.comment(parent, "/worktrain approve");
  await journey.until(() => received.length > 1);
  expect(received.map(({ body }) => [body.event, body.item.number])).toEqual([
    ["plan_ready", parent],
    ["graph_finished", parent],
  ]);
  expect(journey.merged).toHaveLength(2);
});

test("an outage holds no merge, the event is sent again, and its address is neither stored nor logged", async () => {
  const { received, env } = await receiver((count) =>
    count === 1 ? new Response(`${env.HOOK_URL} is down`, { status: 503 }) : new Response(),
  );
  const journey = await notifying({ hook: HOOK }, env);
  const issue = await journey.openIssue();
  await journey.until(() => received.length > 0);
  await journey.approve(journey.pulls[0].number);
  await journey.untilLabel(issue, "done");
  await journey.until(() => received.length === 3);

  expect(received.filter(({ body }) => body.event === "needs_person").map(({ text }) => text)).toEqual([
    received[0].text,
    received[0].text,
  ]);
  const { dataDirectory } = journey.stage.appOptions;
  const stored = readdirSync(dataDirectory)
    .filter((name) => !name.endsWith(".lock"))
    .map((name) => readFileSync(join(dataDirectory, name), "latin1"));
  const written = stored.join("") + JSON.stringify(journey.logs);
  expect(written).toContain(received[0].body.id);
  expect(written).toContain("answered 503");
  expect(written).not.toMatch(/dummy-secret-path|dummy-signing-secret/);
});

test("a title cannot ping a Slack channel", () => {
  const item = { number: 1, title: "<!channel> & co", url: "https://github.com/a/b/issues/1" };
  const { text } = slackMessage({
    event: "needs_person",
    repository: "a/b",
    item,
    reason: "<@U1>",
    next: null,
    pull_request: null,
  });
  expect(text).toBe(
    "*Needs a person:* <https://github.com/a/b/issues/1|a/b#1> &lt;!channel&gt; &amp; co\n&lt;@U1&gt;",
  );
});
