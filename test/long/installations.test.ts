import { expect, test } from "vitest";
import { addRepository } from "../../src/cli/stage.ts";
import {
  deselect,
  install,
  rename,
  setSuspended,
  transfer,
  uninstall,
} from "../../src/simulator/installations.ts";
import { exportStore } from "../../src/store/transfer.ts";
import { briefOf } from "../support/canned-jobs.ts";
import { MINUTE, movableClock } from "../support/clock.ts";
import { startJourney } from "../support/journey.ts";
import { acting, openPull } from "../support/people.ts";
import { makeRepository } from "../support/repository.ts";

const config = { merge: { when: "clean" } };
const app = { sweepMs: 250 };

/** A journey whose first job runs until `finishJob` is called. */
async function midJob() {
  let finishJob;
  const finished = new Promise((resolve) => (finishJob = () => resolve({ files: { "a.txt": "a" } })));
  const journey = await startJourney({ config, app, jobs: { code: () => finished } });
  await journey.openIssue();
  await journey.untilLabel(1, "in-progress");
  return { journey, finishJob, admin: acting(journey, "admin-user") };
}

function addOther({ world }, files = { "README.md": "Gadgets\n" }) {
  return addRepository(world, { source: makeRepository(files), name: "other/gadgets", model: {} });
}

test.each([
  ["uninstalled", uninstall, install],
  ["taken from the App", deselect, install],
  ["suspended", (act) => setSuspended(act, true), (act) => setSuspended(act, false)],
])(
  "a repository that is %s is left alone, and its work goes on when it is back",
  async (_how, leave, back) => {
    const { journey, finishJob, admin } = await midJob();
    journey.dropWebhooks = true;
    leave(admin);
    await journey.settle();
    const before = journey.exchanges.length;
    finishJob();
    await journey.settle();
    // A look that was under way may still be repeating a call that got a 401.
    const asked = journey.exchanges.slice(before).filter(({ status }) => status !== 401);
    expect(asked.map(({ url }) => url.pathname).filter((path) => /repos\/|access_tokens/.test(path))).toEqual(
      [],
    );

    back(admin);
    await journey.untilLabel(1, "done");
    expect(journey.roles).toEqual(["code", "review"]);
  },
);

test("a repository that comes back is caught up on the pull requests and commands of its absence", async () => {
  const pass = movableClock();
  const journey = await startJourney({ app });
  await journey.settle();
  deselect(acting(journey, "admin-user"));
  await journey.settle();
  await openPull(journey);
  const issue = await journey.openIssue({ labels: [] });
  await journey.comment(issue, "/worktrain help");
  pass(24 * 60 * MINUTE);
  await journey.settle();
  expect([journey.checks, journey.botComments(issue)]).toEqual([[], []]);

  install(acting(journey, "admin-user"));
  await journey.until(() => journey.checks[0]?.conclusion && journey.botComments(issue).length > 0);
  expect(journey.roles).toEqual(["review"]);
});

test("an archived repository is left alone, even if a webhook comes, until it is unarchived", async () => {
  const { journey, finishJob } = await midJob();
  let archived = true;
  journey.fault = async (request, next) => {
    if (!request.url.includes("/installation/repositories")) return next(request);
    // The simulator's listing has not changed, so it would answer 304.
    request.headers.delete("if-none-match");
    const listing = await (await next(request)).json();
    return Response.json({
      ...listing,
      repositories: listing.repositories.map((one) => ({ ...one, archived })),
    });
  };
  await journey.settle();
  const before = journey.exchanges.length;
  finishJob();
  await journey.until(() => journey.repo.runs[0].conclusion);
  expect(await journey.stage.github.webhooks.send(journey.deliveries.at(-1))).toBe(200);
  await journey.settle();
  expect(journey.exchanges.slice(before).filter(({ url }) => url.pathname.startsWith("/repos/"))).toEqual([]);

  archived = false;
  await journey.untilLabel(1, "done");
  expect(journey.roles).toEqual(["code", "review"]);
});

test.each([
  ["renamed", (act) => rename(act, "sprockets"), "/repos/acme/sprockets/"],
  ["transferred", (act) => transfer(act, act.world.user("other")), "/repos/other/widgets/"],
])("a repository that is %s keeps its work, even if an old webhook comes late", async (_how, move, path) => {
  const { journey, finishJob, admin } = await midJob();
  await addOther(journey);
  const [late] = journey.deliveries;
  move(admin);
  await journey.settle();
  const before = journey.exchanges.length;
  expect(await journey.stage.github.webhooks.send(late)).toBe(200);
  finishJob();

  await journey.untilLabel(1, "done");
  expect(journey.roles).toEqual(["code", "review"]);
  const paths = journey.exchanges.slice(before).map(({ url }) => url.pathname);
  expect(paths.filter((asked) => asked.startsWith("/repos/acme/widgets"))).toEqual([]);
  expect(paths).toContain(`${path}pulls`);
});

test("one installation's failure does not stop the sweep of the next", async () => {
  const journey = await startJourney({ app });
  const other = await addOther(journey);
  journey.dropWebhooks = true;
  journey.fault = (request, next) => {
    const { actor } = journey.world.tokens.get(request.headers.get("authorization")?.split(" ")[1]) ?? {};
    return actor?.installation === journey.repo.installation
      ? new Response("", { status: 503 })
      : next(request);
  };
  await journey.settle();
  await journey.openIssue({ owner: "other", repo: "gadgets" });

  await journey.until(() => other.runs.length > 0);
  expect(journey.logs).toContainEqual(
    expect.objectContaining({ installation_id: journey.repo.installation.id }),
  );
});

test("one installation never sees another's data, uses its token or spends its budget", async () => {
  const limited = { ...config, budget: { daily_usd: 0.25 }, limits: { concurrency: 1 } };
  const journey = await startJourney({ app, config: limited });
  const other = await addOther(journey, { ".github/worktrain.yml": JSON.stringify(limited) });
  const seen = new Map([journey.repo, other].map(({ installation }) => [installation, ""]));
  journey.fault = async (request, next) => {
    const { actor } = journey.world.tokens.get(request.headers.get("authorization")?.split(" ")[1]) ?? {};
    const text = `${request.url} ${await request.clone().text()}\n`;
    if (actor?.installation) seen.set(actor.installation, seen.get(actor.installation) + text);
    return next(request);
  };

  // Both issues are number 1, and each day's budget covers only one of them.
  await journey.openIssue({ title: "Aardvark", body: "Aardvark" });
  await journey.openIssue({ owner: "other", repo: "gadgets", title: "Zebra", body: "Zebra" });
  await journey.until(() => [journey.repo, other].every(({ issues }) => issues[0].state === "closed"));

  const told = (repo) =>
    seen.get(repo.installation) + JSON.stringify(repo.runs.map((run) => briefOf(run, repo)));
  expect(told(journey.repo)).toContain("Aardvark");
  expect(told(journey.repo)).not.toMatch(/zebra|gadgets/i);
  expect(told(other)).toContain("Zebra");
  expect(told(other)).not.toMatch(/aardvark|widgets/i);
});

test("the running App prunes by itself: deliveries after a week, and a finished item's history after 90 days", async () => {
  const pass = movableClock();
  const day = 24 * 60 * MINUTE;
  const journey = await startJourney({ config, app });
  await journey.untilLabel(await journey.openIssue(), "done");
  await journey.settle();
  const tables = async () => {
    const held = new Set();
    for await (const line of exportStore(journey.stage.appOptions)) held.add(JSON.parse(line).table);
    return ["deliveries", "events", "effects", "items"].filter((table) => held.has(table));
  };
  expect(await tables()).toEqual(["deliveries", "events", "effects", "items"]);

  pass(8 * day);
  await expect.poll(tables).toEqual(["events", "effects", "items"]);
  pass(83 * day);
  await expect.poll(tables).toEqual(["items"]);
});
