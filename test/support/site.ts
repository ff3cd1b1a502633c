import { createSign } from "node:crypto";
import { expect, onTestFinished } from "vitest";
import { startGitHub } from "../../src/simulator/github.ts";
import { clientOf, clientWith } from "./people.ts";
import { makeRepository, scratch } from "./repository.ts";
import { exchangeProblems, webhookProblems } from "./schemas.ts";
import { payloadOf } from "../../src/simulator/webhooks.ts";

export const AT = { owner: "acme", repo: "widgets" };

/** The simulated GitHub alone, with no App behind it. Every exchange and every event must fit the schemas. */
export async function startSite(files = { "README.md": "Widgets\n" }) {
  const github = await startGitHub({ directory: scratch(), execute: () => Promise.resolve("success") });
  const { world } = github;
  const repo = world.createRepository("acme/widgets", makeRepository(files));
  for (const role of ["admin", "write", "triage", "read"])
    repo.roles.set(world.user(`${role}-user`).login, role);

  const [problems, events, deliveries] = [[], [], []];
  world.on("event", (event) => events.push({ name: event.name, payload: payloadOf(world, event) }));
  github.webhooks.filter = (delivery) => deliveries.push(delivery) < 0;
  const json = (message) =>
    message
      .clone()
      .json()
      .catch(() => undefined);
  github.intercept = async (request, next) => {
    const body = await json(request);
    const response = await next(request);
    const exchange = {
      method: request.method,
      url: new URL(request.url),
      body,
      status: response.status,
      answer: await json(response),
    };
    // A request that is refused may be wrong on purpose.
    if (response.ok) problems.push(...exchangeProblems(exchange));
    return response;
  };
  onTestFinished(async () => {
    await github.close();
    const sent = JSON.parse(JSON.stringify([...events, ...deliveries]));
    expect([...new Set([...problems, ...sent.flatMap(webhookProblems)])]).toEqual([]);
  });

  const asApp = clientWith(world, appToken(world, github.privateKey));
  const installed = async (installation_id, fields) =>
    clientWith(
      world,
      (await asApp.apps.createInstallationAccessToken({ installation_id, ...fields })).data.token,
    );
  const as = (role) => clientOf({ world, repo }, `${role}-user`);
  return {
    github,
    world,
    repo,
    events,
    deliveries,
    as,
    asApp,
    installed,
    app: await installed(repo.installation.id),
  };
}

function appToken({ app }, privateKey) {
  const now = Math.floor(Date.now() / 1000);
  const parts = [{ alg: "RS256" }, { iss: app.id, iat: now, exp: now + 590 }];
  const unsigned = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  return `${unsigned}.${createSign("RSA-SHA256").update(unsigned).sign(privateKey, "base64url")}`;
}

export const statusOf = (request) =>
  request.then(
    ({ status }) => status,
    ({ status }) => status,
  );

/** `name.action` of each event or delivery. */
export const names = (events) =>
  events.map(({ name, payload }) => [name, payload.action].filter(Boolean).join("."));
