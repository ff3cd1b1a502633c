import { Hono } from "hono";
import { getPath } from "hono/utils/url";
import { artifactService } from "./actions/artifact-service.ts";
import { ApiError } from "./errors.ts";
import { gitTransport } from "./git-transport.ts";
import { lfsServer } from "./lfs.ts";
import { runMergeQueues } from "./merge-queue.ts";
import { Router } from "./router.ts";
import { accountRoutes } from "./routes/accounts.ts";
import { actionRoutes } from "./routes/actions.ts";
import { branchRoutes } from "./routes/branches.ts";
import { checkRoutes } from "./routes/checks.ts";
import { commentRoutes } from "./routes/comments.ts";
import { contentRoutes } from "./routes/contents.ts";
import { gitDataRoutes } from "./routes/git-data.ts";
import { graphqlRoutes } from "./routes/graphql.ts";
import { issueRoutes } from "./routes/issues.ts";
import { labelRoutes } from "./routes/labels.ts";
import { mergeRoutes } from "./routes/merges.ts";
import { pullRoutes } from "./routes/pulls.ts";
import { relationRoutes } from "./routes/relations.ts";
import { repositoryRoutes } from "./routes/repositories.ts";
import { reviewRoutes } from "./routes/reviews.ts";
import { searchRoutes } from "./routes/search.ts";
import { fullName, type World } from "./world.ts";

const ROUTES = [
  accountRoutes,
  repositoryRoutes,
  // Before the routes that would take `comments` for a number.
  commentRoutes,
  issueRoutes,
  labelRoutes,
  relationRoutes,
  searchRoutes,
  pullRoutes,
  reviewRoutes,
  mergeRoutes,
  branchRoutes,
  contentRoutes,
  checkRoutes,
  gitDataRoutes,
  actionRoutes,
  graphqlRoutes,
];

export type Handler = (request: Request) => Promise<Response>;

/** GitHub's HTTP face: REST, GraphQL, git and artifact storage. */
export function githubHandler(world: World): Handler {
  const hono = new Hono({ getPath: (request) => routedPath(world, request) });
  const failure = (status: number, message: string, errors?: object[]): Response =>
    Response.json(
      { message, errors, documentation_url: "https://docs.github.com/rest", status: String(status) },
      { status, headers: status === 401 ? { "www-authenticate": 'Basic realm="GitHub"' } : {} },
    );
  hono.onError((error) =>
    error instanceof ApiError
      ? failure(error.status, error.message, error.errors)
      : failure(500, error.message),
  );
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
  lfsServer(hono, world);
  gitTransport(hono, world);
  runMergeQueues(world);
  return async (request) => hono.fetch(request);
}

/** Redirects after a rename lead to `/repositories/{id}`, which serves the same routes. */
function routedPath(world: World, request: Request): string {
  return getPath(request).replace(/^\/repositories\/(\d+)/, (path, id: string) => {
    const repo = world.repositories.find((candidate) => candidate.id === Number(id));
    return repo ? `/repos/${fullName(repo)}` : path;
  });
}
