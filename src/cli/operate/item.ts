import { itemPath } from "../../api/client.ts";
import type { ItemDetail, Transcript, TranscriptEvent } from "../../api/schemas.ts";
import { itemName, PROOF_WORDS, toolSubject } from "../../api/wording.ts";
import { isPartial, REST_NOT_CHECKED } from "../../core/checklist.ts";
import { withoutInvisibleCharacters } from "../../core/markdown.ts";
import { clipMiddle, dollars, shortSha } from "../../core/words.ts";
import { Failure } from "../failure.ts";
import { colours, print, table } from "../output.ts";
import { connect, fetchItem, type AppFlags } from "./connect.ts";
import { cell, prose, sections, stageText } from "./text.ts";

export async function why(flags: AppFlags & { item: string }): Promise<void> {
  print(await fetchItem(connect(flags), flags.item), flags, (item) =>
    sections(
      heading(item),
      item.reason !== null && `${prose(item.reason)}\nNext: ${prose(item.next ?? "")}`,
      ...item.notes.map((note) => prose(note)),
      checklistText(item),
      evidence(item),
      `How it got here:\n${timeline(item.events.slice(-5))}`,
    ),
  );
}

function heading(item: ItemDetail): string {
  const stage = `${stageText(item)}${item.needs_person ? ", waiting for a person" : ""}`;
  return `${colours.bold(`${itemName(item)} ${cell(item.title, 200)}`)}\n${stage}. ${dollars(item.cost_usd)} so far. ${colours.dim(item.url)}`;
}

function checklistText({ checklist }: ItemDetail): string | false {
  const lines = checklist.map(({ met, title, reason }) => {
    const mark = met ? colours.green("[x]") : colours.red("[ ]");
    return `  ${mark} ${prose(`${title}: ${reason}`, 6)}`;
  });
  const rest = isPartial(checklist) ? [`  ${REST_NOT_CHECKED}`] : [];
  return lines.length > 0 && ["Conditions for merging:", ...lines, ...rest].join("\n");
}

function evidence({ gates, proof, review }: ItemDetail): string {
  const findings = (review?.findings ?? []).map(({ severity, file, startLine, summary }) => {
    const place = file ? ` ${file}${startLine ? `:${startLine}` : ""}` : "";
    return `  ${prose(`${severity}${place}: ${summary}`, 4)}`;
  });
  return [
    ...gates.map(gateLine),
    ...(proof ? [PROOF_WORDS[proof.redGreen]] : []),
    ...(review
      ? [`Review of ${shortSha(review.sha)}: ${review.verdict}. ${prose(review.summary, 2)}`, ...findings]
      : []),
  ].join("\n");
}

function gateLine({ passed, command }: ItemDetail["gates"][number]): string {
  return `${passed ? colours.green("Gate passed") : colours.red("Gate failed")}: ${cell(command, 200)}`;
}

function timeline(events: ItemDetail["events"]): string {
  const line = ({ at, reason, actor }: ItemDetail["events"][number]): string =>
    `${colours.dim(`${at.slice(0, 19).replace("T", " ")}Z`)}  ${prose(actor ? `${reason} (${actor})` : reason, 22)}`;
  return events.map(line).join("\n");
}

export async function logs(flags: AppFlags & { item: string; job?: string }): Promise<void> {
  const api = connect(flags);
  const item = await fetchItem(api, flags.item);
  const job = flags.job ?? item.jobs.findLast(({ has_transcript }) => has_transcript)?.id;
  const transcript = job
    ? await api("getTranscript", { ...itemPath(item), job }).catch((error: unknown): Transcript => {
        // The timeline outlives the artifact, and is worth showing without it.
        if (flags.job || !(error instanceof Failure)) throw error;
        return { events: [], patch: null, omitted: [error.message] };
      })
    : null;
  const rows = item.jobs.map(({ id, role, model, cost_usd, summary }) => [
    id,
    role,
    cell(model),
    dollars(cost_usd),
    cell(summary),
  ]);
  print(
    { events: item.events, jobs: item.jobs, transcript: transcript && { job, ...transcript } },
    flags,
    () =>
      sections(
        heading(item),
        timeline(item.events),
        rows.length > 0 && table(["Job", "Role", "Model", "Cost", "Result"], rows, ["Cost"]),
        transcript &&
          colours.bold(`Transcript of ${job ?? ""} (--job picks another, and --json cuts nothing)`),
        transcript && [...transcript.events.map(eventText), ...transcript.omitted].filter(Boolean).join("\n"),
        transcript && withoutInvisibleCharacters(transcript.patch ?? "").trimEnd(),
      ),
  );
}

function eventText(event: TranscriptEvent): string {
  switch (event.type) {
    case "note":
      return colours.dim(prose(event.text));
    case "prompt":
      return colours.cyan(cell(`Step ${event.step} on ${event.model}`, 200));
    case "reply":
      return event.text && `  ${prose(event.text, 2)}`;
    case "tool": {
      const call = cell(`${event.call.name} ${toolSubject(event)}`, 200);
      const result = colours.dim(prose(clipMiddle(event.result.text, 600), 4));
      return `  ${event.result.isError ? colours.red(`${call} (failed)`) : colours.bold(call)}\n    ${result}`;
    }
    case "gate":
      return gateLine(event.result);
  }
}
