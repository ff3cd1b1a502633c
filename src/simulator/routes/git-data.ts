import { z } from "zod";
import { guardWorkflows, reads, writes } from "../auth.ts";
import { setBranch } from "../branches.ts";
import { found, invalid } from "../errors.ts";
import { signature } from "../merging.ts";
import { created, noContent, type RepoCall, type Router } from "../router.ts";
import { apiUrl, nodeId, webUrl } from "../views/common.ts";
import { commitView, contentView, gitCommitView, refView, treeView } from "../views/git.ts";

const MAX_BLOB_BYTES = 40 * 1024 * 1024;
const sha = z.string().regex(/^[0-9a-f]{40}$/);

const treeRequest = z.object({
  base_tree: sha.optional(),
  tree: z
    .array(
      z.object({
        path: z
          .string()
          .refine(
            (path) => !/(^|\/)(\.{0,2}|\.git)(\/|$)/i.test(path),
            "contains a malformed path component",
          ),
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
  router.repo("GET /commits/{ref}", reads("contents"), (call) =>
    commitView(call, call.repo.git.commit(call.param("ref")) ?? invalid("No commit found")),
  );

  router.repo("GET /contents/{+path}", reads("contents"), (call) => {
    const path = call.param("path");
    const id = found(call.repo.git.resolve(`${call.query("ref") ?? "HEAD"}:${path}`));
    const [url, html] = [
      apiUrl(call, `/contents/${encodeURI(path)}`),
      webUrl(call, `/blob/HEAD/${encodeURI(path)}`),
    ];
    const git = apiUrl(call, `/git/blobs/${id}`);
    return {
      ...{
        type: "file",
        path,
        name: path.split("/").at(-1),
        sha: id,
        ...contentView(found(call.repo.git.blob(id))),
      },
      ...{ url, html_url: html, git_url: git, download_url: null, _links: { self: url, git, html } },
    };
  });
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

  router.repo("POST /git/refs", writes("contents"), (call) => {
    const { git, announced, defaultBranch } = call.repo;
    const { ref, sha: id } = call.body(z.object({ ref: z.string().startsWith("refs/"), sha }));
    const branch = branchOf(ref.slice("refs/".length));
    if (git.attempt(["check-ref-format", ref]) === undefined) invalid(`${ref} is not a valid ref name.`);
    if (announced.has(branch)) invalid("Reference already exists");
    if ([...announced.keys()].some((name) => branch.startsWith(`${name}/`) || name.startsWith(`${branch}/`)))
      invalid("Reference update failed");
    if (!git.commit(id)) invalid("Object does not exist");
    guardWorkflows(call, git.attempt(["merge-base", id, `refs/heads/${defaultBranch}`]), id);
    setBranch(call, branch, id);
    return created(refView(call, ref, id));
  });

  router.repo("PATCH /git/refs/{+ref}", writes("contents"), (call) => {
    const { sha: id, force } = call.body(z.object({ sha, force: z.boolean().default(false) }));
    const { branch, tip } = existingBranch(call);
    if (!call.repo.git.commit(id)) invalid("Object does not exist");
    if (!force && !call.repo.git.isAncestor(tip, id)) invalid("Update is not a fast forward");
    guardWorkflows(call, tip, id);
    setBranch(call, branch, id);
    return refView(call, `refs/heads/${branch}`, id);
  });

  router.repo("DELETE /git/refs/{+ref}", writes("contents"), (call) => {
    const { branch } = existingBranch(call);
    if (branch === call.repo.defaultBranch) invalid("Cannot delete the default branch");
    setBranch(call, branch, undefined);
    return noContent();
  });
}

/** Only branches are simulated. */
function branchOf(ref: string): string {
  return found(/^heads\/(.+)/.exec(ref)?.[1]);
}

function existingBranch({ repo, param }: RepoCall): { branch: string; tip: string } {
  const branch = branchOf(param("ref"));
  return { branch, tip: repo.announced.get(branch) ?? invalid("Reference does not exist") };
}
