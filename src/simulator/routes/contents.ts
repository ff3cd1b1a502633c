import { posix } from "node:path";
import { z } from "zod";
import { reads, writes } from "../auth.ts";
import { ApiError, found, invalid } from "../errors.ts";
import type { TreeEntry } from "../git-store.ts";
import { signature } from "../merging.ts";
import { updateBranches } from "../ref-updates.ts";
import { created, type RepoCall, type Router } from "../router.ts";
import { apiUrl, webUrl, type Json } from "../views/common.ts";
import { contentView, gitCommitView } from "../views/git.ts";
import { treePath } from "./git-data.ts";

const MAX_INLINE_BYTES = 1024 * 1024;
const MAX_LISTED = 1000;
const TYPES: Record<string, string> = { "040000": "dir", "120000": "symlink", "160000": "submodule" };

const putRequest = z.object({
  message: z.string().min(1),
  content: z.base64(),
  sha: z.string().optional(),
  branch: z.string().optional(),
});

export function contentRoutes(router: Router): void {
  for (const path of ["", "/", "/{+path}"]) router.repo(`GET /contents${path}`, reads("contents"), read);
  router.repo("PUT /contents/{+path}", writes("contents"), write);
}

function read(call: RepoCall): object {
  const { git, defaultBranch } = call.repo;
  const path = call.param("path");
  const sha = found(git.resolve(`${call.query("ref") ?? defaultBranch}:${path}`));
  const content = git.blob(sha);
  if (!content) {
    const entries = git.entries(sha, false).slice(0, MAX_LISTED);
    return entries.map((entry) => entryView(call, { ...entry, path: posix.join(path, entry.path) }));
  }
  const inline = content.length > MAX_INLINE_BYTES ? { encoding: "none", content: "" } : contentView(content);
  return { ...entryView(call, { path, sha, mode: "100644", size: content.length }), ...inline };
}

function write(call: RepoCall): object {
  const { git, announced, defaultBranch } = call.repo;
  const { message, content, sha: expected, branch = defaultBranch } = call.body(putRequest);
  const path =
    treePath.safeParse(call.param("path")).data ?? invalid("path contains a malformed path component");
  const parent = found(announced.get(branch));
  const existing = git.resolve(`${parent}:${path}`);
  if (existing && !expected) invalid('Invalid request.\n\n"sha" wasn\'t supplied.');
  if (existing && existing !== expected) throw new ApiError(409, `${path} does not match ${expected ?? ""}`);

  const bytes = Buffer.from(content, "base64");
  const entry = { path, mode: "100644", sha: git.writeBlob(bytes), size: bytes.length };
  const sha = git.writeCommit({
    tree: git.writeTree(parent, [entry]),
    parents: [parent],
    message,
    author: signature(call),
  });
  updateBranches(call, [{ branch, sha, force: false }]);
  const answer = { content: entryView(call, entry), commit: gitCommitView(call, found(git.commit(sha))) };
  return existing ? answer : created(answer);
}

function entryView(call: RepoCall, { path, sha, mode, size = 0 }: Omit<TreeEntry, "type">): Json {
  const type = TYPES[mode] ?? "file";
  const url = apiUrl(call, `/contents/${encodeURI(path)}`);
  const html = webUrl(call, `/blob/HEAD/${encodeURI(path)}`);
  const git = apiUrl(call, `/git/${type === "dir" ? "trees" : "blobs"}/${sha}`);
  return {
    type,
    path,
    sha,
    size,
    name: posix.basename(path),
    url,
    html_url: html,
    git_url: git,
    download_url: type === "file" ? html.replace("/blob/", "/raw/") : null,
    _links: { self: url, git, html },
  };
}
