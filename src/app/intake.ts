import type { Config } from "../core/config.ts";
import { inert } from "../core/markdown.ts";
import { dueSince } from "../core/schedules.ts";
import { code, digest } from "../core/words.ts";
import type { Repo } from "../github/client.ts";
import { readCandidates } from "../github/intake.ts";
import { issueOnce } from "../github/issues.ts";
import { writeChecker } from "../github/people.ts";
import { readSettings } from "../github/settings.ts";
import { titleText } from "../github/text/pull.ts";
import { giveOrder, grantAuthority, grantFor } from "../store/controls.ts";
import { loadItem } from "../store/items.ts";
import { lastRuns, setLastRun } from "../store/schedules.ts";
import type { AppContext } from "./context.ts";

/** Starts the work that a repository's config asks for: by assignee, by search and by the clock. */
export async function takeInWork(app: AppContext, repoId: number, repo: Repo): Promise<void> {
  const settings = await readSettings(repo);
  if (!settings.ok) return;
  await runSchedules(app, repoId, repo, settings.value.config);
  await takeCandidates(app, repoId, repo, settings.value.config);
}

/** An issue is taken once, so removing its label is the last word. */
async function takeCandidates(
  { db, now }: AppContext,
  repoId: number,
  repo: Repo,
  config: Config,
): Promise<void> {
  for (const { number, vouch } of await readCandidates(
    repo,
    config.queue,
    writeChecker(repo, config.trusted_bots),
  )) {
    const key = { repo_id: repoId, number };
    const authority =
      (await grantFor(db, key)) || (await loadItem(db, key)).item.request ? undefined : await vouch();
    if (!authority) continue;
    await db.transaction().execute(async (tx) => {
      await grantAuthority(tx, key, authority.by, authority.at);
      await giveOrder(tx, key, {
        id: "take",
        by: authority.by,
        at: now(),
        authorised: true,
        command: { name: "take" },
      });
    });
  }
}

async function runSchedules(
  { db, now }: AppContext,
  repoId: number,
  repo: Repo,
  { schedules }: Config,
): Promise<void> {
  const ran = await lastRuns(db, repoId);
  for (const name of ran.keys())
    if (!schedules.some((schedule) => schedule.name === name)) await setLastRun(db, repoId, name, undefined);

  for (const schedule of schedules) {
    const { name, workflow, prompt: question = name } = schedule;
    const last = ran.get(name);
    if (last === undefined) await setLastRun(db, repoId, name, now());
    const due = last === undefined ? undefined : dueSince(schedule, last, now());
    if (due === undefined) continue;

    // The time that it fell due stays the same until the run is recorded, so a crash here makes no second issue.
    const id = `schedule:${digest([name, due])}`;
    const day = new Intl.DateTimeFormat("en-CA", { timeZone: schedule.timezone }).format(now());
    const body = `A scheduled run of ${code(workflow)}. Its report follows as a comment.\n\n${inert(question)}`;
    const issue = { name: id, title: titleText(`${name}, ${day}`), body };
    const number = await issueOnce(repo, issue, { author: repo.bot.login, state: "all" });
    await db.transaction().execute(async (tx) => {
      await giveOrder(
        tx,
        { repo_id: repoId, number },
        {
          id,
          by: `The schedule ${code(name)}`,
          at: now(),
          authorised: true,
          command: { name: "ask", question, workflow },
        },
      );
      await setLastRun(tx, repoId, name, now());
    });
  }
}
