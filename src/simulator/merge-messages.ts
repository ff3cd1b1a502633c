import type { Commit } from "./git-store.ts";
import type { PullIssue } from "./state.ts";
import { headRepository, type Site } from "./world.ts";

// What GitHub writes when whoever merges gives no title or no message.

export interface Message {
  title: string;
  body: string;
}

export function mergeCommitMessage(site: Site, { number, title, body, pull }: PullIssue): Message {
  const settings = site.repo.mergeSettings;
  const source = `${headRepository(site, pull).owner.login}/${pull.head.ref}`;
  return {
    title:
      settings.merge_commit_title === "PR_TITLE"
        ? `${title} (#${number})`
        : `Merge pull request #${number} from ${source}`,
    body: { PR_TITLE: title, PR_BODY: body ?? "", BLANK: "" }[settings.merge_commit_message],
  };
}

export function squashMessage({ repo }: Site, issue: PullIssue, all: readonly Commit[]): Message {
  const settings = repo.mergeSettings;
  const commits = all.filter(({ parents }) => parents.length === 1);
  const only = commits.length === 1 ? commits[0] : undefined;
  const [subject = "", ...rest] = only?.message.split("\n") ?? [];
  const title = only && settings.squash_merge_commit_title === "COMMIT_OR_PR_TITLE" ? subject : issue.title;
  const messages = only
    ? rest.join("\n").replace(/^\n/, "")
    : commits.map(({ message }) => `* ${message}`).join("\n\n");
  const source = settings.squash_merge_commit_message;
  const text = { COMMIT_MESSAGES: messages, PR_BODY: issue.body ?? "", BLANK: "" }[source];
  const credits = commits
    .filter(({ author }) => author.name !== issue.user.login)
    .map(({ author }) => `Co-authored-by: ${author.name} <${author.email}>`);
  const separator = text && !only ? "\n\n---------\n\n" : "\n\n";
  return {
    title: `${title} (#${issue.number})`,
    body: [text, [...new Set(credits)].join("\n")].filter(Boolean).join(separator),
  };
}
