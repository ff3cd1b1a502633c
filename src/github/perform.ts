import type { Effect, EffectKind, Outcome } from "../core/effects.ts";
import { publishCheck } from "./checks.ts";
import type { Repo } from "./client.ts";
import { postOnce, upsertComment } from "./comments.ts";
import { Refusal } from "./failures.ts";
import { deleteBranch, pushChange } from "./git-data.ts";
import { closeIssue, setLabels } from "./issues.ts";
import { mergePull, openPull } from "./pulls.ts";
import { postReview } from "./reviews.ts";
import { cancelRun, dispatch, downloadResult } from "./runs.ts";
import { statusBody } from "./text/status.ts";

export interface History {
  /** An earlier try may have taken effect, so look before sending again. */
  maybeSent: boolean;
  previous: Outcome | undefined;
}

export async function perform(
  repo: Repo,
  effect: Effect<Exclude<EffectKind, "outside">>,
  { maybeSent, previous }: History,
): Promise<Outcome> {
  const nothing = (write: Promise<void>): Promise<null> => write.then(() => null);
  switch (effect.kind) {
    case "dispatch":
      return dispatch(repo, effect, maybeSent);
    case "cancel-run":
      return nothing(cancelRun(repo, effect.runId));
    case "push": {
      const archive = await downloadResult(repo, effect.job, effect.artifactId);
      if (!archive.ok) throw new Refusal(`The job's result cannot be used: ${archive.problems.join(" ")}`);
      return pushChange(repo, effect, archive.value);
    }
    case "open-pull":
      return openPull(repo, effect);
    case "check":
      return nothing(publishCheck(repo, effect, maybeSent));
    case "review":
      return nothing(postReview(repo, effect, maybeSent));
    case "merge":
      return nothing(mergePull(repo, effect, maybeSent));
    case "close-issue":
      return nothing(closeIssue(repo, effect.number));
    case "delete-branch":
      return nothing(deleteBranch(repo, effect));
    case "labels":
      return nothing(setLabels(repo, effect));
    case "status": {
      const post = { number: effect.number, name: "status", body: statusBody(effect.view) };
      const known = previous && "commentId" in previous ? previous.commentId : undefined;
      return { commentId: await upsertComment(repo, post, known) };
    }
    case "comment":
      return nothing(
        postOnce(repo, { number: effect.number, name: `note:${effect.id}`, body: effect.body }, maybeSent),
      );
  }
}
