import type { Effect } from "../effects.ts";
import type { Job, Notice, Phase, PhaseOf } from "../item.ts";
import type { Snapshot } from "../snapshot.ts";
import { codeList, shortSha, slug } from "../words.ts";
import { afterWrite, block, jobById, jobsOf, move, RETRY, withSettings, type Step } from "./step.ts";

/** Stops for a person, after putting any unfinished work on a draft pull request. */
export function handOver(notice: Notice, resume: Phase): Phase {
  return { name: "opening", then: { name: "blocked", notice, resume } };
}

export function push(s: Snapshot, { job: id, upload, then }: PhaseOf<"pushing">): Step {
  const job = jobById(s, id);
  if (upload.protectedPaths.length > 0) {
    // Once pushed, such a change could already act, through the repository's CI.
    const reason = `The change touches protected paths, so it was not pushed: ${codeList(upload.protectedPaths)}.`;
    const next = `Apply \`change.patch\` from [the run's artifact](${job.run?.url ?? ""}) yourself, or reword the task and ${RETRY}.`;
    return move(reason, handOver({ reason, next }, { name: "queued", work: job.work }));
  }
  const effect: Effect<"push"> = {
    kind: "push",
    key: `push:${id}`,
    job: id,
    artifactId: upload.artifactId,
    branch: s.item.branch?.name ?? `worktrain/${s.item.number}-${slug(s.issue.title)}`,
    create: !s.item.branch,
    title: upload.title,
    finished: upload.finished,
  };
  return afterWrite(s, { doing: "Pushing the change", effect }, (pushed) => {
    if (pushed.moved) return branchMoved(s, job);
    const tested = upload.finished ? { sha: pushed.sha, gates: job.end?.gates ?? [] } : s.item.tested;
    const branch = { name: pushed.branch, head: pushed.sha };
    return move(`Pushed ${shortSha(pushed.sha)} to ${pushed.branch}.`, then, { branch, tested });
  });
}

/** Someone pushed while the job ran. Their commits stay; the work is done again on top of them. */
function branchMoved(s: Snapshot, { work }: Job): Step {
  return withSettings(s, ({ config: { limits } }) => {
    const again: Phase = { name: "queued", work };
    const reason = "The branch moved while the job ran, so its change was not pushed.";
    if (jobsOf(s, work.role).length < (work.role === "code" ? limits.attempts : limits.fix_passes)) {
      return move(reason, again);
    }
    return block({ reason, next: `When the branch is quiet, ${RETRY}.` }, again);
  });
}

/** Opens the pull request, or takes a draft of WorkTrain's own out of draft when its work is finished. */
export function open(s: Snapshot, { then }: PhaseOf<"opening">): Step {
  const { branch, pull, tested, handoff } = s.item;
  const finished = tested && tested.sha === branch?.head ? { handoff, tested } : undefined;
  const job = s.jobs.findLast(({ work }) => work.role !== "review");
  const upToDate = pull && !(finished && job?.work.role === "code" && s.facts.pull?.draft);
  if (!branch || !job || upToDate) return move("", then);

  return withSettings(s, ({ baseBranch }) => {
    const effect: Effect<"open-pull"> = {
      kind: "open-pull",
      key: `open:${job.id}`,
      issue: s.item.number,
      branch: branch.name,
      base: baseBranch.name,
      title: handoff?.title ?? s.issue.title,
      job: job.id,
      finished,
    };
    return afterWrite(s, { doing: "Opening the pull request", effect }, ({ number }) =>
      move(`Pull request #${number} is open.`, then, { pull: { number, base: baseBranch.name } }),
    );
  });
}
