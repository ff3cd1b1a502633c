import { authorise, reads } from "../auth.ts";
import { found, invalid } from "../errors.ts";
import { isPull, issueOf, pullOf } from "../issues.ts";
import { hasQueue, isQueued } from "../merge-queue.ts";
import { currentLines, publishedComments, threadOf } from "../reviews.ts";
import { classicProtection, hasRule, parametersOf } from "../rulesets.ts";
import type { Issue, PullIssue, ReviewComment, User } from "../state.ts";
import { nodeId, webUrl, type Json } from "../views/common.ts";
import type { Act } from "../world.ts";

interface Page {
  first?: number | null;
  last?: number | null;
  after?: string | null;
}

function connection<T>(items: readonly T[], node: (item: T) => Json): (page: Page) => Json {
  return ({ first, last, after }) => {
    const size =
      first ??
      last ??
      invalid("You must provide a `first` or `last` value to properly paginate the connection.");
    if (size > 100) invalid(`Requesting ${size} records on the connection exceeds the limit of 100 records.`);
    const start = Math.max(Number(after ?? 0), last ? items.length - last : 0);
    const end = Math.min(start + size, items.length);
    return {
      nodes: items.slice(start, end).map(node),
      totalCount: items.length,
      pageInfo: {
        hasNextPage: end < items.length,
        hasPreviousPage: start > 0,
        endCursor: end > start ? String(end) : null,
      },
    };
  };
}

/** Unlike REST, GraphQL gives a bot's login without `[bot]`. */
export function actorNode({ id, login, type }: User): Json {
  return { __typename: type, id: nodeId("U", id), databaseId: id, login: login.replace(/\[bot\]$/, "") };
}

export function repositoryNode(act: Act): Json {
  const { repo } = act;
  authorise(act, reads("metadata"));
  const readable = (issue: Issue): Json => {
    authorise(act, reads(issue.pull ? "pull_requests" : "issues"));
    return isPull(issue)
      ? pullNode(act, issue)
      : { __typename: "Issue", id: nodeId("I", issue.id), ...conversation(issue) };
  };
  type Args = Pick<Issue, "number">;
  return {
    id: nodeId("R", repo.id),
    issue: ({ number }: Args) => readable(found([issueOf(repo, number)].find(({ pull }) => !pull))),
    pullRequest: ({ number }: Args) => readable(pullOf(repo, number)),
    issueOrPullRequest: ({ number }: Args) => readable(issueOf(repo, number)),
  };
}

function conversation({ number, title, body, user, state, edits, createdAt, updatedAt }: Issue): Json {
  const [first, last] = [edits[0], edits.at(-1)];
  // Once there is an edit, the history also has the original text. The newest version comes first.
  const versions = first ? [{ editor: user, to: first.from, at: createdAt }, ...edits].reverse() : [];
  return {
    number,
    title,
    createdAt,
    updatedAt,
    body: body ?? "",
    closed: state === "closed",
    author: actorNode(user),
    editor: last && actorNode(last.editor),
    lastEditedAt: last?.at,
    userContentEdits: connection(versions, ({ editor, to, at }) => ({
      editor: actorNode(editor),
      diff: to,
      editedAt: at,
    })),
  };
}

export function pullNode(act: Act, issue: PullIssue): Json {
  const { id, draft, head, base } = issue.pull;
  const threads = publishedComments(issue).filter(({ replyTo }) => replyTo === undefined);
  return {
    __typename: "PullRequest",
    id: nodeId("PR", id),
    ...conversation(issue),
    isDraft: draft,
    headRefOid: head.sha,
    isInMergeQueue: isQueued(act.repo, issue),
    isMergeQueueEnabled: hasQueue(act.repo, base.ref),
    baseRefName: base.ref,
    baseRef: act.repo.announced.has(base.ref) ? refNode(act, base.ref) : null,
    reviewThreads: connection(threads, (first) => threadNode(act, issue, first)),
  };
}

/** `refUpdateRule` shows classic protection, and nothing of rulesets. */
function refNode({ repo }: Act, name: string): Json {
  const rules = classicProtection(repo, name)?.rules;
  return {
    name,
    refUpdateRule: rules && {
      requiresConversationResolution: hasRule(rules, "conversation_resolution"),
      requiresLinearHistory: hasRule(rules, "required_linear_history"),
      requiredApprovingReviewCount: parametersOf(rules, "pull_request")[0]?.required_approving_review_count,
    },
  };
}

export function threadNode(act: Act, issue: PullIssue, first: ReviewComment): Json {
  const { line, startLine, outdated } = currentLines(act.repo, issue, first);
  return {
    id: nodeId("PRRT", first.id),
    path: first.path,
    line,
    startLine,
    originalLine: first.range?.line,
    isResolved: first.resolvedBy !== undefined,
    isOutdated: outdated,
    comments: connection(threadOf(issue, first), ({ id, body, user, createdAt }) => ({
      id: nodeId("PRRC", id),
      databaseId: id,
      fullDatabaseId: String(id),
      body,
      createdAt,
      author: actorNode(user),
      url: webUrl(act, `/pull/${issue.number}#discussion_r${id}`),
    })),
  };
}
