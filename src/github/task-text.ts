import { z } from "zod";
import type { Facts, IssueFacts } from "../core/snapshot.ts";
import type { Repo } from "./client.ts";
import { listComments } from "./comments.ts";
import { listEvents } from "./issues.ts";
import { byWriters, type CanWrite } from "./people.ts";

const MAX_TASK_COMMENTS = 50;

export async function readTask(
  repo: Repo,
  issue: IssueFacts & { number: number },
  canWrite: CanWrite,
): Promise<Facts["task"]> {
  const comments = issue.comments > 0 ? await listComments(repo, issue.number) : [];
  const remarks = comments.filter(({ body }) => !/^\s*\/worktrain \S+\s*$/i.test(body));
  const trusted = await byWriters(remarks, ({ author }) => author, canWrite);
  // Only an issue's author and people with write access can edit it.
  const byStranger = issue.author !== repo.bot.login && !(await canWrite(issue.author));
  return {
    title: issue.title,
    body: issue.body,
    comments: trusted.slice(-MAX_TASK_COMMENTS).map(({ author, body }) => ({ author, body })),
    strangerEditedAt: byStranger ? await lastEditByAuthor(repo, issue) : undefined,
  };
}

const EDITS = `query ($owner: String!, $repo: String!, $number: Int!) {
  repository(owner: $owner, name: $repo) {
    issueOrPullRequest(number: $number) {
      ... on Comment {
        createdAt lastEditedAt editor { login }
        userContentEdits(first: 100) { nodes { editedAt editor { login } } }
      }
    }
  }
}`;

const editor = z.object({ login: z.string() }).nullish();
const editsSchema = z.object({
  repository: z.object({
    issueOrPullRequest: z.object({
      createdAt: z.string(),
      lastEditedAt: z.string().nullable(),
      editor,
      userContentEdits: z.object({ nodes: z.array(z.object({ editedAt: z.string(), editor })) }).nullable(),
    }),
  }),
});

/** Read after the text itself, so no edit can slip in unseen. A maintainer's later edit does not vouch for it. */
async function lastEditByAuthor(
  repo: Repo,
  { number, author }: { number: number; author: string },
): Promise<number | undefined> {
  const isAuthor = (name: string | undefined): boolean =>
    name === undefined || [name, `${name}[bot]`].includes(author);
  const body = editsSchema.parse(await repo.graphql(EDITS, { ...repo.at, number })).repository
    .issueOrPullRequest;
  const versions = body.userContentEdits?.nodes ?? [];
  // The history has the original text too.
  const original = versions.findLast(({ editedAt }) => editedAt === body.createdAt);
  const edits = [
    ...versions.filter((version) => version !== original),
    { ...body, editedAt: body.lastEditedAt },
  ];
  const renames = (await listEvents(repo, number)).filter(({ name }) => name === "renamed");
  const times = [
    ...renames.flatMap(({ by, at }) => (isAuthor(by) ? at : [])),
    ...edits.flatMap((edit) =>
      edit.editedAt && isAuthor(edit.editor?.login) ? Date.parse(edit.editedAt) : [],
    ),
  ];
  return times.length > 0 ? Math.max(...times) : undefined;
}
