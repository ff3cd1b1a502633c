import type { Milestone } from "../../core/decide/step.ts";
import { oneLine } from "../../core/markdown.ts";
import { clip } from "../../core/words.ts";
import type { EventPayload } from "./event.ts";

const MAX_REASON_BYTES = 1500;

const HEADLINES: Record<Milestone, string> = {
  needs_person: "Needs a person",
  plan_ready: "A plan is ready",
  merged: "Merged",
  graph_finished: "Every task is finished",
  budget_reached: "The budget is spent",
};

/** Escaped, a title or a model's words can neither ping a channel nor disguise a link. */
function escaped(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

export function slackMessage({ event, repository, item, pull_request, reason, next }: EventPayload): object {
  const lines = [
    `*${HEADLINES[event]}:* <${item.url}|${repository}#${item.number}> ${escaped(oneLine(item.title))}`,
    escaped(clip(reason, MAX_REASON_BYTES)),
    next && `*Next:* ${escaped(next)}`,
    pull_request && `<${pull_request.url}|Pull request #${pull_request.number}>`,
  ];
  return { text: lines.filter(Boolean).join("\n"), unfurl_links: false, unfurl_media: false };
}
