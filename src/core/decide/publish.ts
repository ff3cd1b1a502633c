import { latestReview } from "../candidate.ts";
import type { Effect } from "../effects.ts";
import {
  isPersonsPull,
  queued,
  type Item,
  type Job,
  type Notice,
  type Phase,
  type PhaseOf,
} from "../item.ts";
import type { Snapshot } from "../snapshot.ts";
import { codeList, shortSha, slug } from "../words.ts";
import { tries } from "./tries.ts";
import { afterWrite, block, jobById, move, RETRY, withSettings, type Step } from "./step.ts";

/** Stops for a person, after putting any unfinished work on a draft pull request. */
export function handOver(notice: Notice, resume: Phase, approve?: Phase): Phase {
  return { name: "opening", then: { name: "blocked", notice, resume, approve } };
}

export function push(s: Snapshot, phase: PhaseOf<"pushing">): Step {
  const { upload, then } = phase;
  const { pull } = s.facts;
  const job = jobById(s, phase.job);
  const { artifactId, title, finished } = upload;
  const patch = `apply \`change.patch\` from [the run's artifact](${job.run?.url ?? ""}) yourself`;
  const refused = ({ reason }: Notice): Step =>
    block(
      { reason, next: `Remove the cause and ${RETRY}, or ${patch}.` },
      /expired|not the tree|secret/.test(reason) ? queued(job.work) : phase,
    );
  if (pull?.fork) {
    const effect: Effect<"suggest"> = {
      kind: "suggest",
      key: `suggest:${job.id}`,
      job: job.id,
      artifactId,
      pull: pull.number,
      sha: job.head,
    };
    const posted = (): Step => move("The change is posted as suggestions.", then);
    return afterWrite(s, { doing: "Suggesting the change", effect }, posted, refused);
  }

  if (upload.protectedPaths.length > 0) {
    // Once pushed, such a change could already act, through the repository's CI.
    const paths = codeList(upload.protectedPaths);
    const reason = `The change touches protected paths, so it was not pushed: ${paths}.`;
    const pushable = !upload.protectedPaths.some((path) => path.startsWith(".github/workflows/"));
    const next = pushable
      ? `Comment \`/worktrain approve\` to push it, or ${patch}.`
      : `WorkTrain may not change workflow files: ${patch}.`;
    const approved: Phase | undefined = pushable
      ? { ...phase, upload: { ...upload, protectedPaths: [] } }
      : undefined;
    return move(reason, handOver({ reason, next }, queued(job.work), approved));
  }

  const existing = pull?.head.ref ?? s.item.branch?.name;
  const branch = existing ?? `worktrain/${s.item.number}-${slug(taskTitle(s))}`;
  const effect: Effect<"push"> = {
    kind: "push",
    key: `push:${job.id}`,
    job: job.id,
    artifactId,
    branch,
    create: !existing,
    title,
    type: s.item.request?.type,
    base: job.base,
    finished,
  };
  return afterWrite(
    s,
    { doing: "Pushing the change", effect },
    (pushed) => {
      if (pushed.moved) return branchMoved(s, job);
      const { sha } = pushed;
      const tested = finished
        ? { base: job.base, gates: job.end?.gates ?? [], leftToCi: job.end?.leftToCi, proof: upload.proof }
        : undefined;
      const item: Partial<Item> = {
        pushed: { sha, parent: job.head, at: s.now, tested },
        ...(isPersonsPull(s.item) ? {} : { branch: { name: pushed.branch, head: sha } }),
      };
      return move(`Pushed ${shortSha(sha)} to ${pushed.branch}.`, then, item);
    },
    refused,
  );
}

function taskTitle({ item, issue }: Snapshot): string {
  return item.request?.task.title ?? issue.title;
}

/** Someone pushed while the job ran. Their commits stay; the work is done again on top of them. */
function branchMoved(s: Snapshot, { work }: Job): Step {
  return withSettings(s, ({ config }) => {
    const reason = "The branch moved while the job ran, so its change was not pushed.";
    return tries(s, config, work).more
      ? move(reason, queued(work))
      : block({ reason, next: `When the branch is quiet, ${RETRY}.` }, queued(work));
  });
}

/** Opens the pull request, or takes a draft of WorkTrain's own out of draft when its work is finished. */
export function open(s: Snapshot, { then }: PhaseOf<"opening">): Step {
  const { branch, pull, pushed, handoff, candidate } = s.item;
  const finished =
    pushed?.tested && pushed.sha === branch?.head
      ? {
          handoff,
          tested: { sha: pushed.sha, gates: pushed.tested.gates, leftToCi: pushed.tested.leftToCi },
          proof: pushed.tested.proof,
        }
      : undefined;
  const job = s.jobs.findLast(({ work }) => work.role === "code" || work.role === "fix");
  // A draft that has been reviewed was made one by a person.
  const upToDate =
    pull && !(finished && s.facts.pull?.draft && (job?.work.role === "code" || !latestReview(candidate)));
  if (!branch || !job || upToDate) return move("", then);

  return withSettings(s, ({ baseBranch }) => {
    const effect: Effect<"open-pull"> = {
      kind: "open-pull",
      key: `open:${job.id}`,
      issue: s.item.number,
      branch: branch.name,
      base: s.facts.pull?.base.ref ?? baseBranch.name,
      title: handoff?.title ?? taskTitle(s),
      type: s.item.request?.type,
      job: job.id,
      finished,
    };
    return afterWrite(s, { doing: "Opening the pull request", effect }, ({ number }) =>
      move(`Pull request #${number} is open.`, then, { pull: { number } }),
    );
  });
}
