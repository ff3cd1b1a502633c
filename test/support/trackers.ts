// Linear and Jira on loopback, each with the same handles for a test: what a person does, and what they see.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createEmulator } from "emulate";
import { expect, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { extensionsFrom } from "../../src/cli/extensions.ts";
import { listen } from "../../src/simulator/listen.ts";
import { scratch } from "./repository.ts";

export const SECRETS = {
  LINEAR_KEY: "lin_test_admin",
  LINEAR_SECRET: "dummy-linear-secret",
  JIRA_TOKEN: "dummy-jira-token",
};

/** The extensions that `worktrain start` would load from this operator's config. */
export function operatorExtensions(config, env = SECRETS) {
  const path = join(scratch(), "operator.yml");
  writeFileSync(path, stringify(config));
  return extensionsFrom({ ...env, WORKTRAIN_CONFIG: path });
}

/** emulate needs its port beforehand. */
export async function startEmulator(service, seed) {
  const { origin, close } = await listen(() => new Response());
  await close();
  const port = Number(new URL(origin).port);
  const emulator = await createEmulator({ service, port, hostname: "127.0.0.1", baseUrl: origin, seed });
  onTestFinished(() => emulator.close());
  return origin;
}

/** A server whose calls a test can spoil, as a journey's. */
async function spoilable(handle) {
  const server = { fault: (_call, next) => next(), calls: [] };
  const { origin, close } = await listen(async (request) => {
    const text = await request.text();
    const { pathname, search } = new URL(request.url);
    const call = {
      method: request.method,
      path: pathname + search,
      body: text ? JSON.parse(text) : undefined,
    };
    server.calls.push(call);
    return server.fault(call, () => handle(call, request.headers));
  });
  onTestFinished(close);
  return Object.assign(server, { origin });
}

/** Linear nests a filter's comparators, as in `labels.some.name`. emulate takes them flat. */
function flattened(filter) {
  const comparators = (node) =>
    Object.entries(node).flatMap(([key, value]) =>
      value.constructor === Object ? comparators(value) : [[key, value]],
    );
  return Object.fromEntries(
    Object.entries(filter).map(([field, node]) => [field, Object.fromEntries(comparators(node))]),
  );
}

export async function startLinear() {
  const origin = await startEmulator("linear");
  const post = (body, authorization) =>
    fetch(`${origin}/graphql`, {
      method: "POST",
      headers: { authorization, "content-type": "application/json" },
      body: JSON.stringify(body),
    });
  const ask = async (query, variables) => {
    const { data, errors } = await (await post({ query, variables }, SECRETS.LINEAR_KEY)).json();
    expect(errors).toBeUndefined();
    return data;
  };
  const server = await spoilable(({ body: { query, variables } }, headers) => {
    const filter = variables.filter && flattened(variables.filter);
    return post({ query, variables: { ...variables, filter } }, headers.get("authorization"));
  });

  const [team] = (await ask("{ teams { nodes { id key states { nodes { id name } } } } }")).teams.nodes;
  const stateId = (name) => team.states.nodes.find((state) => state.name === name).id;
  const { issueLabel } = (
    await ask('mutation { made: issueLabelCreate(input: { name: "agent" }) { issueLabel { id } } }')
  ).made;
  const update = (id, input) =>
    ask(
      "mutation ($id: String, $input: IssueUpdateInput!) { issueUpdate(id: $id, input: $input) { success } }",
      { id, input },
    );
  const read = async (id) =>
    (
      await ask("query ($id: String!) { issue(id: $id) { state { name } comments { nodes { body } } } }", {
        id,
      })
    ).issue;

  return Object.assign(server, {
    config: (route) => ({
      linear: {
        api_key_env: "LINEAR_KEY",
        webhook_secret_env: "LINEAR_SECRET",
        api_url: `${server.origin}/graphql`,
        routes: [{ team: team.key, repository: "acme/widgets", ...route }],
      },
    }),
    async open({ title, description = "Please.", labelled = true }) {
      const input = {
        teamId: team.id,
        title,
        description,
        stateId: stateId("Todo"),
        labelIds: labelled ? [issueLabel.id] : [],
      };
      return (
        await ask(
          "mutation ($input: IssueCreateInput!) { made: issueCreate(input: $input) { issue { id } } }",
          { input },
        )
      ).made.issue.id;
    },
    move: (id, state) => update(id, { stateId: stateId(state) }),
    describe: (id, description) => update(id, { description }),
    state: async (id) => (await read(id)).state.name,
    comments: async (id) => (await read(id)).comments.nodes.map(({ body }) => body),
    isComment: ({ body }) => body.query.includes("commentCreate"),
    subscribe: (url) =>
      ask("mutation ($input: WebhookCreateInput!) { webhookCreate(input: $input) { success } }", {
        input: { url, secret: SECRETS.LINEAR_SECRET, resourceTypes: ["Issue"], teamId: team.id },
      }),
  });
}

const JIRA_STATES = {
  Backlog: "new",
  Todo: "new",
  "In Progress": "indeterminate",
  "In Review": "indeterminate",
  Done: "done",
};
const JIRA_PAGE = 2;

const statusOf = (name) => ({ name, statusCategory: { key: JIRA_STATES[name] } });
const TRANSITIONS = Object.keys(JIRA_STATES).map((name, index) => ({
  id: `${index + 1}1`,
  name: `Go on to ${name}`,
  to: statusOf(name),
}));
const paragraph = (text) => ({
  type: "doc",
  version: 1,
  content: [{ type: "paragraph", content: [{ type: "text", text }] }],
});
const refusal = (status, message) => Response.json({ errorMessages: [message], errors: {} }, { status });

/** No published stand-in covers Jira. This one knows the JQL that the tests lead to, and has small pages. */
export async function startJira() {
  const issues = [];
  const find = (id) => issues.find((issue) => issue.id === id);
  const server = await spoilable((call, headers) => {
    const login = `Basic ${Buffer.from(`bot@example.com:${server.token}`).toString("base64")}`;
    if (headers.get("authorization") === login) return jiraAnswer(issues, call);
    return Response.json({ issues: [] }, { headers: { "x-seraph-loginreason": "AUTHENTICATED_FAILED" } });
  });
  return Object.assign(server, {
    token: SECRETS.JIRA_TOKEN,
    config: (route) => ({
      jira: {
        url: server.origin,
        email: "bot@example.com",
        token_env: "JIRA_TOKEN",
        routes: [{ project: "ENG", repository: "acme/widgets", ...route }],
      },
    }),
    open({ title, description = "Please.", labelled = true }) {
      const fields = {
        summary: title,
        description: paragraph(description),
        labels: labelled ? ["agent"] : [],
        status: statusOf("Todo"),
      };
      issues.push({
        id: String(10_001 + issues.length),
        key: `ENG-${issues.length + 1}`,
        fields,
        comments: [],
      });
      return issues.at(-1).id;
    },
    move: (id, state) => (find(id).fields.status = statusOf(state)),
    describe: (id, text) => (find(id).fields.description = paragraph(text)),
    state: (id) => find(id).fields.status.name,
    comments: (id) => find(id).comments.map(({ body }) => JSON.stringify(body)),
    isComment: ({ method, path }) => method === "POST" && path.endsWith("/comment"),
  });
}

function jiraAnswer(issues, { method, path, body }) {
  const url = new URL(path, "http://jira.localhost");
  const id = /\/issue\/(\d+)\//.exec(path)?.[1];
  const issue = issues.find((candidate) => candidate.id === id);
  switch (`${method} ${url.pathname.replace("/rest/api/3/", "").replace(id, "{id}")}`) {
    case "POST search/jql":
      return jiraSearch(issues, body);
    case "POST issue/bulkfetch": {
      const found = issues.filter((candidate) => body.issueIdsOrKeys.includes(candidate.id));
      const asked = (fields) => Object.fromEntries(body.fields.map((name) => [name, fields[name]]));
      return Response.json({
        issues: found.map(({ id, key, fields }) => ({ id, key, fields: asked(fields) })),
        issueErrors: [],
      });
    }
    case "GET issue/{id}/transitions":
      return Response.json({ transitions: TRANSITIONS });
    case "POST issue/{id}/transitions": {
      const transition = TRANSITIONS.find((candidate) => candidate.id === body.transition.id);
      if (!transition) return refusal(400, "The transition is not valid for this issue.");
      issue.fields.status = transition.to;
      return new Response(null, { status: 204 });
    }
    case "GET issue/{id}/comment": {
      const startAt = Number(url.searchParams.get("startAt"));
      return Response.json({
        startAt,
        total: issue.comments.length,
        comments: issue.comments.slice(startAt, startAt + JIRA_PAGE),
      });
    }
    case "POST issue/{id}/comment":
      if (body.body.type !== "doc" || body.body.version !== 1)
        return refusal(400, "The comment is not a document.");
      issue.comments.push(body);
      return Response.json(body, { status: 201 });
    default:
      return refusal(404, "No such route.");
  }
}

function jiraSearch(issues, { jql, nextPageToken = "0" }) {
  const values = {
    project: () => ["eng"],
    labels: ({ labels }) => labels,
    status: ({ status }) => [status.name.toLowerCase()],
    statusCategory: ({ status }) => [status.statusCategory.key],
  };
  const terms = jql
    .replace(/ ORDER BY .*/, "")
    .split(" AND ")
    .map((term) => /^\(?(\w+) (!?=) "?([\w ]+)"?\)?$/.exec(term));
  if (terms.some((term) => !values[term?.[1]])) return refusal(400, "Error in the JQL query.");
  const found = issues.filter(({ fields }) =>
    terms.every(
      ([, field, operator, value]) =>
        values[field](fields).includes(value.toLowerCase()) === (operator === "="),
    ),
  );
  const end = Number(nextPageToken) + JIRA_PAGE;
  const more = end < found.length ? { nextPageToken: String(end) } : {};
  return Response.json({ issues: found.slice(end - JIRA_PAGE, end).map(({ id }) => ({ id })), ...more });
}
