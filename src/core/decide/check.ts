import { latestReview, passes, passesFor, type Candidate } from "../candidate.ts";
import type { CheckState, Effect, Outcome } from "../effects.ts";
import type { Job, Notice } from "../item.ts";
import { inert } from "../markdown.ts";
import type { PublishedCheck, PullFacts, Snapshot, Twin } from "../snapshot.ts";
import { code, digest, shortSha } from "../words.ts";
import { afterWrite, jobById, need, type Step } from "./step.ts";

// The `WorkTrain review` check. It belongs to a commit, and GitHub goes by the newest one, but what it stands for
// belongs to a candidate. So it is opened and closed by comparing that newest one with what should be there.

/** A review job's own check run, in one of its states. */
export function jobCheck(s: Snapshot, { id, head, run }: Job, state: CheckState): Effect<"check"> {
  const started = s.effects.find(({ key }) => key === jobCheckKey(id, "running"))?.outcome as
    Outcome<"check"> | undefined;
  return {
    kind: "check",
    key: jobCheckKey(id, state.kind),
    id,
    sha: head,
    state,
    url: run?.url,
    checkId: started?.checkId,
    buttons: state.kind !== "running",
  };
}

function jobCheckKey(job: string, state: CheckState["kind"]): string {
  return `check:${job}:${state}`;
}

/** Ends a review's check in a way that keeps a required check closed. Other jobs have no check. */
export function noVerdictCheck(s: Snapshot, job: Job, notice: Notice): Effect[] {
  return job.work.role === "review" ? [jobCheck(s, job, { kind: "none", notice })] : [];
}

/** Says on the check itself why a commit has no verdict. */
export function waitingCheck(sha: string, notice: Notice): Effect {
  const id = `waiting-${digest([sha, notice.reason])}`;
  return { kind: "check", key: `check:${id}`, id, sha, state: { kind: "waiting", notice }, buttons: true };
}

/** Why other pull requests with the same head keep the check closed, if they do. */
export function twinNotice(twins: readonly Twin[]): Notice | undefined {
  const names = twins.flatMap((twin) => (twin.passes ? [] : `#${twin.number}`)).join(", ");
  if (!names) return undefined;
  return {
    reason: `This commit is also the head of ${names}, where it has not passed. The check is the commit's, so it passes only when it passes for each.`,
    next: `Have ${names} reviewed, or close it.`,
  };
}

/** Publishes a candidate's verdict or override, then goes on. Only this opens the check. */
export function publishResult(s: Snapshot, candidate: Candidate, then: () => Step): Step {
  const { review, override, head: sha } = candidate;
  const twins = passes(candidate) ? s.facts.twins : [];
  if (!twins) return need("twins");
  const shared = twinNotice(twins);
  const write = (effect: Effect<"check">, next: () => Step): Step =>
    afterWrite(s, { doing: "Publishing the check", effect }, next);

  const publish = (state: CheckState, own: Effect<"check">): Step =>
    write(own, () => {
      // An older run of another pull request's, or of an earlier try, may be the one that GitHub goes by.
      if (!s.facts.check) return need("check");
      const newest = newestCheck(s, sha);
      const shouldPass = passes(candidate) && !shared;
      return newest?.passes === shouldPass ? then() : write(checkAfter(newest, sha, state), then);
    });

  if (override) {
    const { id, by, reason } = override;
    const state: CheckState = shared
      ? { kind: "none", notice: shared }
      : {
          kind: "passed",
          title: `Overridden by ${by}`,
          summary: `${by} passed this commit: ${inert(reason)}`,
        };
    return publish(state, { kind: "check", key: `check:${id}`, id, sha, state });
  }
  if (!review) return then();
  const state: CheckState = shared
    ? { kind: "withheld", review, notice: shared }
    : { kind: "verdict", review };
  return publish(state, jobCheck(s, jobById(s, review.job), state));
}

/** Before an item comes to rest, closes a check that passes on its head though it should not. */
export function closeStaleCheck(s: Snapshot, pull: PullFacts, rest: Step): Step {
  if (!s.facts.check) return need("check");
  const { sha } = pull.head;
  const newest = newestCheck(s, sha);
  if (!newest?.passes) return rest;

  const passesHere = passesFor(s.item.candidate, { head: sha, base: pull.base.ref });
  if (passesHere && !s.facts.twins) return need("twins");
  const notice = passesHere
    ? twinNotice(s.facts.twins ?? [])
    : {
        reason: `${shortSha(sha)} has no passing review as #${pull.number}, into ${code(pull.base.ref)}. An earlier pass no longer holds.`,
        next: `The status comment says what happens next. \`/worktrain review\` on #${pull.number} asks for a review.`,
      };
  if (!notice) return rest;
  const effect = checkAfter(newest, sha, { kind: "none", notice });
  const goOn = (): Step => rest;
  return afterWrite(s, { doing: "Closing the check", effect }, goOn, goOn);
}

/** Named after the run that it follows, so that it is made once however often the need for it is seen. */
function checkAfter(newest: PublishedCheck | undefined, sha: string, state: CheckState): Effect<"check"> {
  const id = `${state.kind}-after-${newest?.checkId ?? sha}`;
  return { kind: "check", key: `check:${id}`, id, sha, state, buttons: true };
}

/** GitHub's list may not show what this item has just written, so that counts too. */
function newestCheck({ facts, effects }: Snapshot, sha: string): PublishedCheck | undefined {
  const written = effects
    .toSorted((a, b) => (a.doneAt ?? 0) - (b.doneAt ?? 0))
    .flatMap(({ outcome }) =>
      outcome && "ended" in outcome && outcome.ended?.sha === sha ? outcome.ended : [],
    );
  return [...(facts.check?.newest ? [facts.check.newest] : []), ...written]
    .toSorted((a, b) => a.checkId - b.checkId)
    .at(-1);
}

/** Ends the check of a review whose verdict came, but was overtaken before it could be published. */
export function abandonedChecks(s: Snapshot): Effect[] {
  const isEnded = ({ id }: Job): boolean =>
    (["verdict", "withheld", "none"] as const).some((state) =>
      s.effects.some(({ key, status }) => key === jobCheckKey(id, state) && status !== "withdrawn"),
    );
  const wasStarted = ({ id }: Job): boolean =>
    s.effects.some(({ key }) => key === jobCheckKey(id, "running"));
  const notice = {
    reason: "The work moved on before this verdict was published.",
    next: "See the status comment.",
  };
  const review = latestReview(s.item.candidate);
  return s.jobs
    .filter((job) => job.end?.delivered && wasStarted(job) && !isEnded(job))
    .map((job) =>
      jobCheck(
        s,
        job,
        review?.job === job.id ? { kind: "withheld", review, notice } : { kind: "none", notice },
      ),
    );
}
