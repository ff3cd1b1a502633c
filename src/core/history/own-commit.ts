import type { CodingHandoff } from "../artifacts.ts";
import type { WorkType } from "../labels.ts";
import { inertPlain, oneLine, withoutInvisibleCharacters } from "../markdown.ts";
import { withoutSecrets } from "../secrets.ts";
import { clip } from "../words.ts";
import { conform, type Convention } from "./convention.ts";
import { paragraphs, type Message } from "./message.ts";
import { plainText } from "./plain-text.ts";
import { SKIP_CHECKS, withoutCiSkips } from "./skip-ci.ts";

const MAX_TITLE_BYTES = 200;
const MAX_EXPLANATION_BYTES = 6000;
const CREDIT = "Made by WorkTrain.";
const UNFINISHED = "Unfinished: ";
const JOB = "WorkTrain-Job: ";

export function jobTrailer(job: string): string {
  return JOB + job;
}

/** A model's title for a change, fit to be a commit's subject or a pull request's title. */
export function changeTitle(title: string, convention: Convention, type?: WorkType): string {
  const words = oneLine(withoutCiSkips(oneLine(cleaned(title)))) || "WorkTrain change";
  // Made harmless last, as a prefix can turn "#12 crashes" into "fix: #12 crashes".
  return clip(harmless(conform(words, convention, type)), MAX_TITLE_BYTES);
}

interface Work {
  title: string;
  job: string;
  type?: WorkType | undefined;
}

export function finishedMessage(
  { title, job, type }: Work,
  handoff: Pick<CodingHandoff, "summary" | "decisions"> | undefined,
  convention: Convention,
): string {
  const decisions = (handoff?.decisions ?? []).map((text) => oneLine(cleaned(text))).filter(Boolean);
  const explanation = paragraphs(
    plainText(cleaned(handoff?.summary ?? "")),
    decisions.length > 0 && `Decisions:\n${plainText(decisions.map((text) => `- ${text}`).join("\n"))}`,
  );
  const text = paragraphs(
    changeTitle(title, convention, type),
    clip(withoutCiSkips(explanation), MAX_EXPLANATION_BYTES),
  );
  return paragraphs(harmless(text), CREDIT, jobTrailer(job));
}

/** Unfinished work must not run in the repository's CI, which may hold secrets. */
export function unfinishedMessage({ title, job }: Work): string {
  return `${UNFINISHED}${changeTitle(title, {})}\n\n${CREDIT}\n\n\n${jobTrailer(job)}\n${SKIP_CHECKS}`;
}

/** Reads back a message that was written here. */
export function parseOwnMessage({
  subject,
  body,
  trailers,
}: Message): { finished: boolean; explanation: string; jobTrailer: string } | undefined {
  const trailer = trailers.find((line) => line.startsWith(JOB));
  if (!trailer) return undefined;
  const explanation = paragraphs(...body.split("\n\n").filter((paragraph) => paragraph !== CREDIT));
  return { finished: !subject.startsWith(UNFINISHED), explanation, jobTrailer: trailer };
}

/** Secrets are masked before the text is rearranged, while they still have their shape. */
function cleaned(text: string): string {
  return withoutSecrets(withoutInvisibleCharacters(text));
}

/** DCO checks and release tools take a line for a trailer wherever it stands, so such lines are broken up too. */
function harmless(text: string): string {
  return inertPlain(text).replace(
    /^([ \t*|-]*[a-z])(?=[a-z\d]*(?:-[a-z\d]+)+ *:|(?<=b)reaking\schange)/gim,
    "$1\u200B",
  );
}
