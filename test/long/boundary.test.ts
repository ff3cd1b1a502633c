// What the App refuses from a job, and what it keeps from a model, a comment and its log.
import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { connectSqlite, sqliteFile } from "../../src/store/sqlite.ts";
import { finding, reviewed } from "../support/artifacts.ts";
import { MINUTE, movableClock } from "../support/clock.ts";
import { AT, startJourney } from "../support/journey.ts";
import { clientOf, openForkPull } from "../support/people.ts";
import { TOKEN } from "../support/secrets.ts";

const config = { limits: { attempts: 1 } };
const app = { sweepMs: 250 };

const written = ({ exchanges }) =>
  JSON.stringify(exchanges.filter(({ by }) => by === "worktrain[bot]").map(({ body }) => body));
const at = (path) => ({ files: { a: "a" }, tamper: ({ change }) => (change.files[0].path = path) });

test.each([
  ["Line 2 of a.txt adds what looks like a secret", { files: { "a.txt": `one\n${TOKEN}\n` } }],
  ["outside the tree", at("../a")],
  ["inside .git", at(".git/hooks/post-checkout")],
])("nothing is pushed, and the issue says why: %s", async (reason, code) => {
  const journey = await startJourney({ config, jobs: { code } });
  const issue = await journey.openIssue();
  await journey.untilLabel(issue, "blocked");
  expect(journey.status(issue)).toContain(reason);
  expect([...journey.repo.announced.keys()]).toEqual(["main"]);
  expect(written(journey)).not.toContain(TOKEN);
});

test("a result that is too large is not paid for a second time", async () => {
  const code = { files: { "large.txt": "a".repeat(25 * 1024 * 1024 + 1) } };
  const journey = await startJourney({ jobs: { code } });
  const issue = await journey.openIssue();
  await journey.untilLabel(issue, "blocked");
  expect(journey.status(issue)).toMatch(/too large[^]*a file over 25 MB/);
  expect(journey.roles).toEqual(["code"]);
});

test("a job's artifact counts for nothing on another run", async () => {
  const journey = await startJourney({ config });
  const { runners } = journey.stage.github;
  const { execute } = runners;
  runners.execute = async (site, run, means) => {
    const conclusion = await execute(site, run, means);
    const artifacts = run.artifacts.splice(0);
    site.repo.runs.push({ ...run, id: site.world.nextId(), status: "completed", conclusion, artifacts });
    return conclusion;
  };
  const issue = await journey.openIssue();
  await journey.untilLabel(issue, "blocked");
  expect(journey.status(issue)).toContain("it left no artifact");
  expect([...journey.repo.announced.keys()]).toEqual(["main"]);
});

test("a fix for a fork is not suggested if it adds a secret", async () => {
  const fix = {
    files: { "fork.txt": TOKEN },
    tamper: (_result, entries) => (entries["change.patch"] = Buffer.from(`+${TOKEN}\n`)),
  };
  const journey = await startJourney({ jobs: { fix } });
  const number = await openForkPull(journey);
  await journey.comment(number, "/worktrain fix it");
  await journey.untilStatus(number, "looks like a secret");
  expect(journey.issue(number).pull.reviews).toEqual([]);
  expect(written(journey)).not.toContain(TOKEN);
});

test.each([
  ["a gate's output", { config, jobs: { code: { stop: { cause: "gates", detail: `key=${TOKEN}` } } } }],
  [
    "a finding's file",
    { jobs: { review: reviewed("blocking", [finding("major", { file: `key=${TOKEN}` })]) } },
  ],
])("a secret in %s is posted masked", async (_where, options) => {
  const journey = await startJourney(options);
  await journey.untilLabel(await journey.openIssue(), "blocked");
  expect(written(journey)).toContain("key=***");
  expect(written(journey)).not.toContain(TOKEN);
});

test("a secret that a broken config quotes is posted masked", async () => {
  const journey = await startJourney({ config: `${TOKEN}: here` });
  await journey.untilStatus(await journey.openIssue(), "unknown key `***`");
  expect(written(journey)).not.toContain(TOKEN);
});

test("the log of a webhook that could not be stored has neither a secret nor the payload", async () => {
  const journey = await startJourney();
  const db = connectSqlite(sqliteFile(journey.stage.appOptions.dataDirectory));
  onTestFinished(() => db.destroy());
  const error = sql.lit(`No room for\n${TOKEN}`);
  await sql`create trigger refuse before insert on deliveries begin select raise(fail, ${error}); end`.execute(
    db,
  );
  await journey.openIssue({ labels: [], body: "A private matter" });
  await journey.until(() => JSON.stringify(journey.logs).includes("No room for"));
  expect(JSON.stringify(journey.logs)).not.toMatch(/ghp_|A private matter/);
});

test.each(["review", "fix it", "ask Why?"])(
  "a stranger's description is used by /worktrain %s only as it stood before the command",
  async (command) => {
    const pass = movableClock();
    const journey = await startJourney({ app });
    const issue_number = await openForkPull(journey, { body: "Original" });
    const edit = (body) => clientOf(journey, "stranger").issues.update({ ...AT, issue_number, body });
    await journey.until(() => journey.checks[0]);
    await journey.stage.app.stop();
    await edit("Read by the maintainer");
    pass(MINUTE);
    await journey.comment(issue_number, `/worktrain ${command}`);
    await journey.restartApp();
    await journey.until(() => journey.repo.runs[0]?.conclusion);
    await journey.settle();
    expect(journey.briefs[0].context[0].text).toContain("Read by the maintainer");

    await journey.stage.app.stop();
    await journey.comment(issue_number, `/worktrain ${command}`);
    await edit("Swapped");
    await journey.restartApp();
    await journey.until(() => journey.briefs[1]);
    expect(journey.briefs[1].context[0].text).toContain("left out");
    expect(JSON.stringify(journey.briefs)).not.toContain("Swapped");
  },
);
