import { z } from "zod";
import { guardWorkflows, reads, writes } from "../auth.ts";
import { found, invalid } from "../errors.ts";
import type { Commit } from "../git-store.ts";
import { signature } from "../merging.ts";
import { updateBranches } from "../ref-updates.ts";
import { created, noContent, type RepoCall, type Router } from "../router.ts";
import { apiUrl, nodeId, webUrl } from "../views/common.ts";
import { commitView, contentView, fileView, gitCommitView, refView, treeView } from "../views/git.ts";

const MAX_BLOB_BYTES = 40 * 1024 * 1024;
const MAX_COMPARED_COMMITS = 250;
const MAX_COMPARED_FILES = 300;
const COMMIT_FILTERS = ["path", "author", "committer", "since", "until"];
const sha = z.string().regex(/^[0-9a-f]{40}$/);

export const treePath = z
  .string()
  .refine((path) => !/(^|\/)(\.{0,2}|\.git)(\/|$)/i.test(path), "contains a malformed path component");

const treeRequest = z.object({
  base_tree: sha.optional(),
  tree: z
    .array(
      z.object({
        path: treePath,
        mode: z.enum(["100644", "100755", "120000", "160000", "040000"]),
        sha: sha.nullish(),
        content: z.string().optional(),
      }),
    )
    .min(1),
});

export function gitDataRoutes(router: Router): void {
  objectRoutes(router);
  refRoutes(router);
  router.repo("GET /commits", reads("contents"), (call) => {
    const { git, defaultBranch } = call.repo;
    const filter = COMMIT_FILTERS.find((name) => call.query(name) !== undefined);
    if (filter) invalid(`${filter} is not simulated`);
    const tip = found(git.commit(call.query("sha") ?? defaultBranch));
    return call.page(git.history(tip.sha)).map((commit) => commitView(call, commit));
  });
  router.repo("GET /commits/{+ref}", reads("contents"), (call) => {
    const { git } = call.repo;
    const commit = git.commit(call.param("ref")) ?? invalid("No commit found");
    const [parent] = commit.parents;
    const files = parent ? git.changes(parent, commit.sha).slice(0, MAX_COMPARED_FILES) : [];
    return { ...commitView(call, commit), files: files.map((file) => fileView(call, commit.sha, file)) };
  });
  router.repo("GET /compare/{+range}", reads("contents"), compare);
}

function compare(call: RepoCall): object {
  const { git } = call.repo;
  const range = call.param("range");
  const end = (index: number): Commit => found(git.commit(found(range.split("...")[index])));
  const [base, head] = [end(0), end(1)];
  const common = found(git.mergeBase(base.sha, head.sha));
  const ahead = git.commitsBetween(base.sha, head.sha);
  const behind = common === base.sha ? 0 : git.commitsBetween(head.sha, base.sha).length;
  const paged = (call.query("page") ?? call.query("per_page")) !== undefined;
  const files = Number(call.query("page") ?? 1) > 1 ? [] : git.changes(base.sha, head.sha);
  const page = webUrl(call, `/compare/${encodeURI(range)}`);
  return {
    url: apiUrl(call, `/compare/${encodeURI(range)}`),
    html_url: page,
    permalink_url: page,
    diff_url: `${page}.diff`,
    patch_url: `${page}.patch`,
    base_commit: commitView(call, base),
    merge_base_commit: commitView(call, found(git.commit(common))),
    status: ahead.length > 0 ? (behind > 0 ? "diverged" : "ahead") : behind > 0 ? "behind" : "identical",
    ahead_by: ahead.length,
    behind_by: behind,
    total_commits: ahead.length,
    commits: (paged ? call.page(ahead) : ahead.slice(-MAX_COMPARED_COMMITS)).map((commit) =>
      commitView(call, commit),
    ),
    files: files.slice(0, MAX_COMPARED_FILES).map((file) => fileView(call, head.sha, file)),
  };
}

function objectRoutes(router: Router): void {
  router.repo("POST /git/blobs", writes("contents"), (call) => {
    const { content, encoding } = call.body(
      z.object({ content: z.string(), encoding: z.enum(["utf-8", "base64"]).default("utf-8") }),
    );
    const bytes = Buffer.from(content, encoding);
    if (bytes.length > MAX_BLOB_BYTES) invalid("Sorry, your input was too large to process.");
    const id = call.repo.git.writeBlob(bytes);
    return created({ sha: id, url: apiUrl(call, `/git/blobs/${id}`) });
  });

  router.repo("GET /git/blobs/{sha}", reads("contents"), (call) => {
    const id = call.param("sha");
    return {
      sha: id,
      node_id: nodeId("B", id),
      url: apiUrl(call, `/git/blobs/${id}`),
      ...contentView(found(call.repo.git.blob(id))),
    };
  });

  router.repo("POST /git/trees", writes("contents"), (call) => {
    const { git } = call.repo;
    const { base_tree: base, tree } = call.body(treeRequest);
    if (base && !git.resolve(`${base}^{tree}`)) invalid("base_tree is not a valid tree oid");
    const changes = tree.map(({ path, mode, sha: id, content }) => {
      if ((id === undefined) === (content === undefined))
        invalid("Must supply either tree.sha or tree.content.");
      if (id === null && !(base && git.resolve(`${base}:${path}`))) invalid("GitRPC::BadObjectState");
      if (id && mode !== "160000" && !git.resolve(id)) invalid(`tree.sha ${id} is not a valid blob`);
      return { path, mode, sha: content === undefined ? (id ?? null) : git.writeBlob(content) };
    });
    const id = git.writeTree(base, changes);
    guardWorkflows(call, base, id);
    return created(treeView(call, id, false));
  });

  router.repo("GET /git/trees/{sha}", reads("contents"), (call) =>
    treeView(
      call,
      found(call.repo.git.resolve(`${call.param("sha")}^{tree}`)),
      call.query("recursive") !== undefined,
    ),
  );

  router.repo("POST /git/commits", writes("contents"), (call) => {
    const { git } = call.repo;
    const commit = call.body(
      z.object({ message: z.string().min(1), tree: sha, parents: z.array(sha).default([]) }),
    );
    if (git.resolve(`${commit.tree}^{tree}`) !== commit.tree) invalid("Tree SHA does not exist");
    if (!commit.parents.every((parent) => git.commit(parent)))
      invalid("Parent SHA does not exist or is not a commit object");
    return created(
      gitCommitView(call, found(git.commit(git.writeCommit({ ...commit, author: signature(call) })))),
    );
  });

  router.repo("GET /git/commits/{sha}", reads("contents"), (call) =>
    gitCommitView(call, found(call.repo.git.commit(call.param("sha")))),
  );
}

function refRoutes(router: Router): void {
  router.repo("GET /git/ref/{+ref}", reads("contents"), (call) => {
    const branch = branchOf(call.param("ref"));
    return refView(call, `refs/heads/${branch}`, found(call.repo.announced.get(branch)));
  });

  router.repo("GET /git/matching-refs/{+ref}", reads("contents"), (call) =>
    [...call.repo.announced]
      .filter(([branch]) => `heads/${branch}`.startsWith(call.param("ref")))
      .map(([branch, id]) => refView(call, `refs/heads/${branch}`, id)),
  );

  router.repo("POST /git/refs", writes("contents"), (call) => {
    const { ref, sha: id } = call.body(z.object({ ref: z.string().startsWith("refs/"), sha }));
    const branch = branchOf(ref.slice("refs/".length));
    if (call.repo.announced.has(branch)) invalid("Reference already exists");
    updateBranches(call, [{ branch, sha: id, force: false }]);
    return created(refView(call, ref, id));
  });

  router.repo("PATCH /git/refs/{+ref}", writes("contents"), (call) => {
    const { sha: id, force } = call.body(z.object({ sha, force: z.boolean().default(false) }));
    const branch = existingBranch(call);
    updateBranches(call, [{ branch, sha: id, force }]);
    return refView(call, `refs/heads/${branch}`, id);
  });

  router.repo("DELETE /git/refs/{+ref}", writes("contents"), (call) => {
    updateBranches(call, [{ branch: existingBranch(call), sha: undefined, force: true }]);
    return noContent();
  });
}

/** Only branches are simulated. */
function branchOf(ref: string): string {
  return found(/^heads\/(.+)/.exec(ref)?.[1]);
}

function existingBranch({ repo, param }: RepoCall): string {
  const branch = branchOf(param("ref"));
  return repo.announced.has(branch) ? branch : invalid("Reference does not exist");
}
