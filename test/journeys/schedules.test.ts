import { expect, test } from "vitest";
import { setLastRun } from "../../src/store/schedules.ts";
import { connectSqlite, sqliteFile } from "../../src/store/sqlite.ts";
import { startJourney } from "../support/journey.ts";

test("a schedule waits for its time, and a month of downtime gives one run, which reports in an issue", async () => {
  // Half a day away, so that it cannot fall due during the test.
  const cron = `0 ${(new Date().getUTCHours() + 12) % 24} * * *`;
  const journey = await startJourney({
    config: { schedules: { name: "Audit", cron, prompt: "What is unsafe?" } },
  });
  await journey.settle();
  expect(journey.repo.issues).toEqual([]);

  await journey.stage.app.stop();
  const db = connectSqlite(sqliteFile(journey.stage.appOptions.dataDirectory));
  await setLastRun(db, journey.repo.id, "Audit", Date.now() - 30 * 86_400_000);
  await db.destroy();
  await journey.restartApp();
  await journey.until(
    () => journey.issue(1) && journey.botComments(1).join().includes("It is in the README."),
  );
  await journey.settle();

  expect(journey.repo.issues.map(({ title }) => title)).toEqual([expect.stringMatching(/^Audit, \d{4}-/)]);
  expect(journey.briefs).toMatchObject([{ role: "ask", workflows: ["investigate"] }]);
  expect(journey.briefs[0].context.at(-1)).toEqual({ title: "Question", text: "What is unsafe?" });
});
