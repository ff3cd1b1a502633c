import type { Hono } from "hono";
import { gitBytes } from "../system/git.ts";
import { authenticate, authorise, reads, writes } from "./auth.ts";
import { BareRepository } from "./bare-repository.ts";
import { branchesChanged, movedBranches } from "./branches.ts";
import { ApiError, found } from "./errors.ts";
import { checkBranchUpdate } from "./ref-updates.ts";
import type { Act, World } from "./world.ts";

/** Clone, fetch and push over HTTP, served by git's own CGI program. */
export function gitTransport(hono: Hono, world: World): void {
  hono.on(["GET", "POST"], "/:owner/:repo{[^/]+\\.git}/*", async (c) => {
    const url = new URL(c.req.url);
    const repo = found(world.findRepository(c.req.param("owner"), c.req.param("repo").replace(/\.git$/, "")));
    const path = found(/\.git(\/(info\/refs|git-upload-pack|git-receive-pack))$/.exec(url.pathname)?.[1]);
    const act = { world, repo, actor: authenticate(world, c.req.header("authorization")) };
    const pushing = path === "/git-receive-pack" || c.req.query("service") === "git-receive-pack";
    authorise(act, pushing ? writes("contents") : reads("contents"));

    const { directory } = found([repo.git].find((git) => git instanceof BareRepository));
    const input = new Uint8Array(await c.req.arrayBuffer());
    const env = {
      GIT_PROJECT_ROOT: directory,
      GIT_HTTP_EXPORT_ALL: "1",
      PATH_INFO: path,
      QUERY_STRING: url.search.slice(1),
      REQUEST_METHOD: c.req.method,
      CONTENT_TYPE: c.req.header("content-type") ?? "",
      CONTENT_LENGTH: String(input.length),
      HTTP_CONTENT_ENCODING: c.req.header("content-encoding") ?? "",
      GIT_PROTOCOL: c.req.header("git-protocol") ?? "",
    };
    const output = await gitBytes(["http-backend"], { cwd: directory, env, input });
    if (pushing && c.req.method === "POST") acceptPush(act);
    return cgiResponse(output);
  });
}

/** Git has moved the branches by now, so a push that GitHub would refuse is taken back. */
function acceptPush(act: Act): void {
  const { git, announced } = act.repo;
  const branches = git.branches();
  const moved = movedBranches(announced, branches);
  try {
    for (const branch of moved) checkBranchUpdate(act, { branch, sha: branches.get(branch), force: true });
  } catch (error) {
    for (const branch of moved) git.setRef(`refs/heads/${branch}`, announced.get(branch));
    throw error instanceof ApiError ? new ApiError(403, error.message) : error;
  }
  branchesChanged(act, branches);
}

function cgiResponse(output: Buffer): Response {
  const end = output.indexOf("\r\n\r\n");
  const lines = output.toString("utf8", 0, end).split("\r\n");
  const headers = new Headers(lines.map((line) => line.split(/: (.*)/, 2) as [string, string]));
  return new Response(output.subarray(end + 4), {
    status: Number.parseInt(headers.get("status") ?? "200"),
    headers,
  });
}
