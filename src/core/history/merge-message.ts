import { rewriteNodes } from "../markdown.ts";
import { clip } from "../words.ts";
import type { Convention } from "./convention.ts";
import { closingReferences, paragraphs, parseBody, parseMessage, type Message } from "./message.ts";
import { changeTitle, parseOwnMessage } from "./own-commit.ts";
import { withoutCiSkips } from "./skip-ci.ts";

/** Trailers come after this cut, so they are never lost. */
const MAX_PROSE_BYTES = 50_000;

export interface PullCommit {
  sha: string;
  parents: string[];
  message: string;
  /** `login` is absent when the address belongs to no account. */
  author: { name: string; email: string; login?: string | undefined };
}

/** A repository's choices of default messages, as GitHub names them. Absent ones have GitHub's defaults. */
export interface MessageSettings {
  squash_merge_commit_title?: "PR_TITLE" | "COMMIT_OR_PR_TITLE";
  squash_merge_commit_message?: "PR_BODY" | "COMMIT_MESSAGES" | "BLANK";
  merge_commit_title?: "PR_TITLE" | "MERGE_MESSAGE";
  merge_commit_message?: "PR_BODY" | "PR_TITLE" | "BLANK";
}

export interface Merging {
  /** `head` is `owner/branch`. */
  pull: { number: number; title: string; body: string; author: string; head: string };
  /** Oldest first. */
  commits: PullCommit[];
  settings: MessageSettings;
  /** Set for WorkTrain's own pull request. */
  own?: { issue: number; convention: Convention } | undefined;
}

export interface MergeText {
  title: string;
  message: string;
}

interface Entry extends Message {
  author: PullCommit["author"];
  /** Set when WorkTrain made the commit. */
  jobTrailer?: string;
}

/** A squash replaces the commits, so what they said, who wrote them and their trailers go into its message. */
export function squashText(merging: Merging): MergeText {
  const { pull, settings, own } = merging;
  const entries = entriesOf(merging.commits);
  const only = entries.length === 1 && !own && settings.squash_merge_commit_title !== "PR_TITLE";
  const title = (only && entries[0]?.subject) || titleOf(merging);
  const source = settings.squash_merge_commit_message ?? "COMMIT_MESSAGES";
  // WorkTrain's description is a page of tables, and its commits have the same account as plain text.
  const description = source === "PR_BODY" && !own ? descriptionOf(merging) : undefined;
  const lead = own ? entries.find(({ jobTrailer }) => jobTrailer) : entries[0];
  const listed = listOf(entries, own || lead?.subject === title ? lead : undefined);
  const prose = clip(source === "BLANK" ? "" : (description?.body ?? listed), MAX_PROSE_BYTES);

  const parts = [...(description ? [description] : []), ...entries];
  const breaking = paragraphs(...unique(parts.map((part) => part.breaking)));
  const trailers = [
    ...parts.flatMap((part) => part.trailers),
    ...entries.flatMap(({ author: { name, email, login } }) =>
      login === pull.author || !email ? [] : `Co-authored-by: ${name} <${email}>`,
    ),
    ...jobTrailers(merging.commits),
  ];
  const kept = closingReferences([title, prose, breaking, ...trailers].join("\n"));
  const closing = entries.flatMap(({ subject, body }) => closingReferences(`${subject}\n${body}`));
  const dropped = unique([...kept, ...closing]).slice(unique(kept).length);
  return {
    title: numbered(title, pull.number),
    message: messageOf([prose, dropped.join("\n"), creditOf(merging), breaking], trailers),
  };
}

/** The commits land as they are, so a merge commit has only the pull request to describe. */
export function mergeCommitText(merging: Merging): MergeText {
  const { pull, commits, settings, own } = merging;
  const title = titleOf(merging);
  const explanation = entriesOf(commits).find(({ jobTrailer }) => jobTrailer)?.body ?? "";
  const { body, breaking, trailers } = {
    PR_TITLE: plain(title),
    PR_BODY: own ? plain(explanation) : descriptionOf(merging),
    BLANK: plain(""),
  }[settings.merge_commit_message ?? "PR_TITLE"];
  return {
    title:
      settings.merge_commit_title === "PR_TITLE"
        ? numbered(title, pull.number)
        : `Merge pull request #${pull.number} from ${pull.head}`,
    message: messageOf(
      [clip(body, MAX_PROSE_BYTES), creditOf(merging), breaking],
      [...trailers, ...(own ? jobTrailers(commits) : [])],
    ),
  };
}

function plain(body: string): Omit<Message, "subject"> {
  return { body, breaking: "", trailers: [] };
}

/** The commits that have something to say: not merges of the base, and not WorkTrain's unfinished attempts. */
function entriesOf(commits: PullCommit[]): Entry[] {
  const inPull = new Set(commits.map(({ sha }) => sha));
  return commits.flatMap((commit): Entry[] => {
    if (commit.parents.slice(1).some((parent) => !inPull.has(parent))) return [];
    const entry = {
      ...parseMessage(withoutCiSkips(commit.message.replace(/\r$/gm, ""))),
      author: commit.author,
    };
    const own = ownPartsOf(commit);
    if (!own) return [entry];
    return own.finished ? [{ ...entry, body: own.explanation, jobTrailer: own.jobTrailer }] : [];
  });
}

/** A person's commit stays theirs, even if they have copied WorkTrain's trailer into it. */
function ownPartsOf({ message, author }: PullCommit): ReturnType<typeof parseOwnMessage> {
  return author.login?.endsWith("[bot]") ? parseOwnMessage(parseMessage(message)) : undefined;
}

/** The jobs that finished, or the last attempt where a person has finished the work. */
function jobTrailers(commits: PullCommit[]): string[] {
  const jobs = commits.flatMap((commit) => ownPartsOf(commit) ?? []);
  const finished = jobs.filter((job) => job.finished);
  return (finished.length > 0 ? finished : jobs.slice(-1)).map(({ jobTrailer }) => jobTrailer);
}

/** The title stands for the subject of `lead`, so that commit's body comes first, with no bullet. */
function listOf(entries: Entry[], lead: Entry | undefined): string {
  const others = entries.filter((entry) => entry !== lead);
  return paragraphs(
    lead?.body,
    ...others.map(({ subject, body }) => paragraphs(subject && `* ${subject}`, body)),
  );
}

function titleOf({ pull, own }: Merging): string {
  return own ? changeTitle(pull.title, own.convention) : withoutCiSkips(pull.title).trim();
}

/** A template's comments go, as an example such as `Fixes #123` would act from a commit message. */
function descriptionOf({ pull }: Merging): Omit<Message, "subject"> {
  return parseBody(
    rewriteNodes(pull.body, (node, source) =>
      node.type === "html" ? source.replace(/<!--[^]*?(?:-->|$)/g, "") : undefined,
    ),
  );
}

function numbered(title: string, number: number): string {
  return title.endsWith(`(#${number})`) ? title : `${title} (#${number})`.trim();
}

function creditOf({ own }: Merging): string | undefined {
  return own && `Made by WorkTrain for #${own.issue}.`;
}

/** Git reads trailers only from the last paragraph, so they are gathered there. */
function messageOf(texts: (string | undefined)[], trailers: string[]): string {
  // One person is often named in two ways.
  const once = unique(trailers, (trailer) => trailer.replace(/^([a-z-]+-by:)[^<]*(?=<)/i, "$1"));
  return paragraphs(withoutCiSkips(paragraphs(...texts, once.join("\n"))));
}

function unique(texts: string[], keyOf = (text: string): string => text): string[] {
  const first = new Map<string, string>();
  for (const text of texts) {
    const key = keyOf(text).toLowerCase();
    if (!first.has(key)) first.set(key, text);
  }
  return [...first.values()];
}
