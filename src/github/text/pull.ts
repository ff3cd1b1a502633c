import type { Effect } from "../../core/effects.ts";
import { inert, inertPlain, oneLine } from "../../core/markdown.ts";
import { clip, shortSha } from "../../core/words.ts";
import { blocks, bullets, gatesText, proofList } from "./blocks.ts";
import { marked } from "./marker.ts";

export function titleText(title: string): string {
  return clip(inertPlain(oneLine(title)), 200) || "WorkTrain change";
}

export function jobCredit(job: string): string {
  return `Made by WorkTrain in job \`${job}\`.`;
}

export function pullBody({ issue, job, finished }: Effect<"open-pull">): string {
  const credit = jobCredit(job);
  if (!finished) {
    return marked(
      "pull",
      blocks(`Unfinished work for #${issue}, where the status comment says why it stopped.`, credit),
    );
  }
  const { handoff, tested, proof } = finished;
  const body = blocks(
    `Closes #${issue}. ${credit}`,
    handoff && inert(handoff.summary),
    `**Gates**, run on a fresh checkout of ${shortSha(tested.sha)}`,
    gatesText(tested.gates, tested.leftToCi, proof),
    proof && proofList(proof, handoff?.noTestReason),
    bullets("Decisions", handoff?.decisions),
    bullets("Limitations", handoff?.limitations),
    bullets("Possible follow-ups", handoff?.followUps),
  );
  return marked("pull", body);
}
