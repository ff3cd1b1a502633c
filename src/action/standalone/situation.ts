import { WORKFLOW_BOT, type Situation } from "../../core/standalone/admit.ts";
import type { Trigger } from "../../core/standalone/trigger.ts";
import { allPages, data, type Repo } from "../../github/client.ts";
import { readAppliedLabels, readIssue } from "../../github/issues.ts";
import { writeChecker, type CanWrite } from "../../github/people.ts";
import { readPull } from "../../github/pulls.ts";
import { readSettings } from "../../github/settings.ts";
import type { Runner } from "../runner.ts";

export function workflowRepo({ repo }: Runner): Repo {
  return { ...repo, bot: WORKFLOW_BOT };
}

export async function readSituation(
  repo: Repo,
  trigger: Trigger,
): Promise<Situation & { canWrite: CanWrite }> {
  const { number, sender, kind } = trigger;
  const [issue, settings] = await Promise.all([readIssue(repo, number), readSettings(repo)]);
  const canWrite = writeChecker(repo, settings.ok ? settings.value.config.trusted_bots : []);
  const [senderCanWrite, labels] = await Promise.all([
    canWrite(sender),
    kind === "label" ? readAppliedLabels(repo, { ...issue, number }, canWrite) : [],
  ]);
  const openPull = kind === "label" ? await findOpenPull(repo, number) : undefined;
  const base = kind === "pull" ? (await readPull(repo, number)).base.ref : undefined;
  return { issue, settings, senderCanWrite, labels, openPull, base, canWrite };
}

async function findOpenPull(repo: Repo, issue: number): Promise<number | undefined> {
  const isOurs = ({ head, base }: { head: Side; base: Side }): boolean =>
    head.ref.startsWith(`worktrain/${issue}-`) && head.repo?.id === base.repo?.id;
  const pulls = await allPages(
    (page) => data(repo.request("GET /repos/{owner}/{repo}/pulls", { ...repo.at, state: "open", ...page })),
    (page) => page.some(isOurs),
  );
  return pulls.find(isOurs)?.number;
}

interface Side {
  ref: string;
  repo: { id: number | bigint } | null;
}
