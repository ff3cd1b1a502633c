import type { Version3Models, Version3Parameters } from "jira.js";
import { z } from "zod";
import { clip } from "../../core/words.ts";
import type { OperatorConfig } from "../config.ts";
import { httpFailure, send } from "../http.ts";
import { adfSchema, adfToMarkdown } from "./adf-to-markdown.ts";
import { markdownToAdf } from "./markdown-to-adf.ts";
import { allPages, type Move, type State, type Ticket, type Tracker } from "./tracker.ts";

type Config = NonNullable<OperatorConfig["jira"]>;

const PAGE_SIZE = 100;

const CATEGORIES = new Map<string, State["category"]>([
  ["indeterminate", "started"],
  ["done", "done"],
]);

const statusSchema = z
  .object({ name: z.string(), statusCategory: z.object({ key: z.string() }) })
  .transform(({ name, statusCategory }): State => ({
    name,
    category: CATEGORIES.get(statusCategory.key) ?? "to do",
  }));

const searchSchema = z.object({
  issues: z.array(z.object({ id: z.string() })),
  nextPageToken: z.string().nullish(),
});
const issuesSchema = z.object({
  issues: z.array(
    z.object({
      id: z.string(),
      key: z.string(),
      fields: z.object({
        summary: z.string(),
        description: adfSchema.nullish(),
        labels: z.array(z.string()).nullish(),
        status: statusSchema,
      }),
    }),
  ),
  /** Passing faults. A ticket that is deleted or hidden is simply left out. */
  issueErrors: z.array(z.unknown()).default([]),
});
const transitionsSchema = z.object({ transitions: z.array(z.object({ id: z.string(), to: statusSchema })) });
const commentsSchema = z.object({ total: z.number(), comments: z.array(z.object({ body: adfSchema })) });

export function jiraTracker(config: Config): Tracker {
  const site = config.url.replace(/\/+$/, "");
  const call = jiraClient(site, config);
  return {
    name: "Jira",
    routes: config.routes.map((route) => ({
      route,
      search: () =>
        allPages(async (nextPageToken) => {
          const body: Version3Parameters.SearchForIssuesUsingJqlEnhancedSearchPost = {
            jql: jqlOf(route),
            fields: ["id"],
            maxResults: PAGE_SIZE,
            nextPageToken,
          };
          const found = searchSchema.parse(await call("search/jql", body));
          return { entries: found.issues.map(({ id }) => id), next: found.nextPageToken };
        }),
    })),

    async read(ids): Promise<Ticket[]> {
      const body: Version3Parameters.BulkFetchIssues = {
        issueIdsOrKeys: ids,
        fields: ["summary", "description", "labels", "status"],
      };
      const { issues, issueErrors } = issuesSchema.parse(await call("issue/bulkfetch", body));
      if (issueErrors.length > 0)
        throw new Error(`Jira could not read ${clip(JSON.stringify(issueErrors), 300)}`);
      return issues.map(({ id, key, fields: { summary, description, labels, status } }) => ({
        id,
        key,
        url: `${site}/browse/${key}`,
        title: summary,
        labels: labels ?? [],
        state: status,
        description: description ? adfToMarkdown(description) : "",
      }));
    },

    async moves(id): Promise<Move[]> {
      const { transitions } = transitionsSchema.parse(await call(`issue/${id}/transitions`));
      return transitions.map((transition) => ({ id: transition.id, ...transition.to }));
    },

    async move(id, move): Promise<void> {
      const body: Version3Models.IssueUpdateDetails = { transition: { id: move.id } };
      await call(`issue/${id}/transitions`, body);
    },

    comments: (id) =>
      allPages(async (startAt = "0") => {
        const path = `issue/${id}/comment?startAt=${startAt}&maxResults=${PAGE_SIZE}`;
        const { total, comments } = commentsSchema.parse(await call(path));
        const read = Number(startAt) + comments.length;
        const more = comments.length > 0 && read < total;
        return { entries: comments.map(({ body }) => adfToMarkdown(body)), next: more ? String(read) : null };
      }),

    async comment(id, markdown): Promise<void> {
      const body: Pick<Version3Models.Comment, "body"> = { body: markdownToAdf(markdown) };
      await call(`issue/${id}/comment`, body);
    },
  };
}

/** A call with a body is a POST, and one without a GET. */
function jiraClient(
  site: string,
  { email, token_env }: Config,
): (path: string, body?: object) => Promise<unknown> {
  const headers = {
    authorization: `Basic ${Buffer.from(`${email}:${token_env}`).toString("base64")}`,
    accept: "application/json",
    "content-type": "application/json",
  };
  return async (path, body) => {
    const init = body ? { method: "POST", body: JSON.stringify(body) } : {};
    const answer = await send("Jira", `${site}/rest/api/3/${path}`, { headers, ...init });
    // With a bad token Jira answers 200, as to a stranger. Every ticket would seem to be gone.
    if (answer.status === 401 || /FAILED|DENIED/.test(answer.headers.get("x-seraph-loginreason") ?? "")) {
      throw new Error("Jira refused the login. Check `email`, and whether the token has expired.");
    }
    if (answer.status >= 300) throw httpFailure("Jira", answer.status, clip(answer.text, 500));
    return answer.text ? (JSON.parse(answer.text) as unknown) : undefined;
  };
}

function jqlOf({ project, label, state, jql }: Config["routes"][number]): string {
  const terms = [
    `project = ${JSON.stringify(project)}`,
    "statusCategory != Done",
    label && `labels = ${JSON.stringify(label)}`,
    state && `status = ${JSON.stringify(state)}`,
    jql && `(${jql})`,
  ];
  return `${terms.filter(Boolean).join(" AND ")} ORDER BY created ASC`;
}
