import { LinearClient, type LinearDocument } from "@linear/sdk";
import { LinearWebhookClient } from "@linear/sdk/webhooks";
import { z } from "zod";
import type { Handler } from "../../app/extension.ts";
import { messageOf } from "../../core/errors.ts";
import type { OperatorConfig } from "../config.ts";
import { TIMEOUT_MS } from "../http.ts";
import { allPages, type Move, type State, type Ticket, type Tracker } from "./tracker.ts";

type Config = NonNullable<OperatorConfig["linear"]>;

const WEBHOOK_PATH = "/api/linear/webhooks";
const MAX_WEBHOOK_BYTES = 1024 * 1024;
const PAGE_INFO = "pageInfo { hasNextPage endCursor }";

// The SDK's own models would fetch each issue's state and labels in further calls.
const SEARCH = `query ($filter: IssueFilter, $after: String) {
  list: issues(filter: $filter, first: 100, after: $after) { nodes { id } ${PAGE_INFO} } }`;
const READ = `query ($filter: IssueFilter, $first: Int) { issues(filter: $filter, first: $first) { nodes {
  id identifier url title description archivedAt state { name type } labels(first: 50) { nodes { name } } } } }`;
const STATES = `query ($id: String!) { issue(id: $id) { team { states(first: 100) { nodes { id name type } } } } }`;
const COMMENTS = `query ($id: String!, $after: String) {
  issue(id: $id) { list: comments(first: 100, after: $after) { nodes { body } ${PAGE_INFO} } } }`;
const MOVE = `mutation ($id: String!, $input: IssueUpdateInput!) { write: issueUpdate(id: $id, input: $input) { success } }`;
const COMMENT = `mutation ($input: CommentCreateInput!) { write: commentCreate(input: $input) { success } }`;

const CATEGORIES = new Map<string, State["category"]>([
  ["started", "started"],
  ["completed", "done"],
  ["canceled", "dropped"],
  ["duplicate", "dropped"],
]);

function nodes<Node>(node: z.ZodType<Node>): z.ZodType<Node[]> {
  return z.object({ nodes: z.array(node) }).transform((list) => list.nodes);
}

function page<Entry>(node: z.ZodType<Entry>): z.ZodType<{ entries: Entry[]; next: string | null }> {
  const pageInfo = z.object({ hasNextPage: z.boolean(), endCursor: z.string().nullable() });
  return z.object({ list: z.object({ nodes: z.array(node), pageInfo }) }).transform(({ list }) => ({
    entries: list.nodes,
    next: list.pageInfo.hasNextPage ? list.pageInfo.endCursor : null,
  }));
}

const stateSchema = z.object({ name: z.string(), type: z.string() });
const issuesSchema = z.object({
  issues: nodes(
    z.object({
      id: z.string(),
      identifier: z.string(),
      url: z.url(),
      title: z.string(),
      description: z.string().nullable(),
      archivedAt: z.string().nullable(),
      state: stateSchema,
      labels: nodes(z.object({ name: z.string() })),
    }),
  ),
});
const statesSchema = z.object({
  issue: z.object({ team: z.object({ states: nodes(stateSchema.extend({ id: z.string() })) }) }),
});
const searchSchema = page(z.object({ id: z.string() }).transform(({ id }) => id));
const commentsSchema = z.object({
  issue: page(z.object({ body: z.string() }).transform(({ body }) => body)),
});
const writtenSchema = z.object({ write: z.object({ success: z.literal(true) }) });

export function linearTracker(config: Config): Tracker {
  const { api_key_env: key, api_url: apiUrl, webhook_secret_env: secret } = config;
  const credential = key.startsWith("lin_oauth_") ? { accessToken: key } : { apiKey: key };

  async function ask<T>(query: string, variables: Record<string, unknown>, schema: z.ZodType<T>): Promise<T> {
    // The SDK takes a signal only when a client is made.
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const { client } = new LinearClient({ ...credential, apiUrl, signal, redirect: "error" });
    const { data } = await client.rawRequest(query, variables).catch((error: unknown) => {
      throw new Error(`Linear failed: ${messageOf(error)}`, { cause: error });
    });
    return schema.parse(data);
  }

  return {
    name: "Linear",
    routes: config.routes.map((route) => ({
      route,
      search: () => allPages((after) => ask(SEARCH, { filter: filterOf(route), after }, searchSchema)),
    })),

    async read(ids): Promise<Ticket[]> {
      const filter: LinearDocument.IssueFilter = { id: { in: ids } };
      const { issues } = await ask(READ, { filter, first: ids.length }, issuesSchema);
      return issues
        .filter(({ archivedAt }) => archivedAt === null)
        .map(({ id, identifier, url, title, description, labels, state }) => ({
          id,
          key: identifier,
          url,
          title,
          description: description ?? "",
          labels: labels.map(({ name }) => name),
          state: stateOf(state),
        }));
    },

    async moves(id): Promise<Move[]> {
      const { issue } = await ask(STATES, { id }, statesSchema);
      return issue.team.states.map((state) => ({ id: state.id, ...stateOf(state) }));
    },

    async move(id, move): Promise<void> {
      const input: LinearDocument.IssueUpdateInput = { stateId: move.id };
      await ask(MOVE, { id, input }, writtenSchema);
    },

    comments: (id) => allPages(async (after) => (await ask(COMMENTS, { id, after }, commentsSchema)).issue),

    async comment(issueId, body): Promise<void> {
      const input: LinearDocument.CommentCreateInput = { issueId, body };
      await ask(COMMENT, { input }, writtenSchema);
    },

    webhooks: secret ? (changed) => webhookHandler(secret, changed) : undefined,
  };
}

function filterOf({ team, project, label, state }: Config["routes"][number]): LinearDocument.IssueFilter {
  return {
    team: { key: { eqIgnoreCase: team } },
    state: { type: { nin: ["completed", "canceled"] }, ...(state ? { name: { eqIgnoreCase: state } } : {}) },
    ...(project ? { project: { name: { eqIgnoreCase: project } } } : {}),
    ...(label ? { labels: { some: { name: { eqIgnoreCase: label } } } } : {}),
  };
}

function stateOf({ name, type }: z.output<typeof stateSchema>): State {
  return { name, category: CATEGORIES.get(type) ?? "to do" };
}

/** The SDK checks the signature, and that the delivery is no older than a minute. */
function webhookHandler(secret: string, changed: () => void): Handler {
  const handler = new LinearWebhookClient(secret).createHandler();
  handler.on("Issue", changed);
  return async (request, response) => {
    if (request.url?.split("?")[0] !== WEBHOOK_PATH) return false;
    // The SDK would read a body of any size before it checks the signature.
    if (Number(request.headers["content-length"]) <= MAX_WEBHOOK_BYTES) await handler(request, response);
    else
      response
        .writeHead(413, { connection: "close" })
        .end("A webhook must state its length, of at most 1 MB.");
    return true;
  };
}
