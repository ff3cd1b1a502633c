import { Hono } from "hono";
import { artifactService } from "./actions/artifact-service.ts";
import { ApiError } from "./errors.ts";
import { gitTransport } from "./git-transport.ts";
import { Router } from "./router.ts";
import { accountRoutes } from "./routes/accounts.ts";
import { actionRoutes } from "./routes/actions.ts";
import { checkRoutes } from "./routes/checks.ts";
import { commentRoutes } from "./routes/comments.ts";
import { gitDataRoutes } from "./routes/git-data.ts";
import { graphqlRoutes } from "./routes/graphql.ts";
import { issueRoutes } from "./routes/issues.ts";
import { pullRoutes } from "./routes/pulls.ts";
import { reviewRoutes } from "./routes/reviews.ts";
import type { World } from "./world.ts";

const ROUTES = [
  accountRoutes,
  // Before the routes that would take `comments` for a number.
  commentRoutes,
  issueRoutes,
  pullRoutes,
  reviewRoutes,
  checkRoutes,
  gitDataRoutes,
  actionRoutes,
  graphqlRoutes,
];

export type Handler = (request: Request) => Promise<Response>;

/** GitHub's HTTP face: REST, GraphQL, git and artifact storage. */
export function githubHandler(world: World): Handler {
  const hono = new Hono();
  const failure = (status: number, message: string): Response =>
    Response.json(
      { message, documentation_url: "https://docs.github.com/rest", status: String(status) },
      { status, headers: status === 401 ? { "www-authenticate": 'Basic realm="GitHub"' } : {} },
    );
  hono.onError((error) => failure(error instanceof ApiError ? error.status : 500, error.message));
  hono.notFound(() => failure(404, "Not Found"));
  hono.use(async (c, next) => {
    const version = c.req.header("x-github-api-version") ?? "2022-11-28";
    if (version !== "2022-11-28")
      throw new ApiError(400, `Only API version 2022-11-28 is simulated, not ${version}.`);
    await next();
    c.header("date", new Date(world.now()).toUTCString());
  });

  const router = new Router(hono, world);
  for (const add of ROUTES) add(router);
  artifactService(hono, world);
  gitTransport(hono, world);
  return async (request) => hono.fetch(request);
}
