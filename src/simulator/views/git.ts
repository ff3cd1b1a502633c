import type { Commit, FileChange } from "../git-store.ts";
import type { Site } from "../world.ts";
import { apiUrl, nodeId, userView, webUrl, type Json } from "./common.ts";

export function refView(site: Site, ref: string, sha: string): Json {
  const object = { type: "commit", sha, url: apiUrl(site, `/git/commits/${sha}`) };
  return { ref, object, node_id: nodeId("REF", ref), url: apiUrl(site, `/git/${encodeURI(ref)}`) };
}

function commitLinks(site: Site, sha: string): Json {
  return { sha, url: apiUrl(site, `/git/commits/${sha}`), html_url: webUrl(site, `/commit/${sha}`) };
}

export function gitCommitView(site: Site, { sha, tree, parents, author, message }: Commit): Json {
  return {
    ...commitLinks(site, sha),
    message,
    author,
    committer: author,
    node_id: nodeId("C", sha),
    tree: { sha: tree, url: apiUrl(site, `/git/trees/${tree}`) },
    parents: parents.map((parent) => commitLinks(site, parent)),
    verification: { verified: false, reason: "unsigned", signature: null, payload: null, verified_at: null },
  };
}

export function commitView(site: Site, commit: Commit): Json {
  const { author, committer, message, tree, url, verification, parents } = gitCommitView(site, commit);
  const user =
    commit.author.email.endsWith("@users.noreply.github.com") && site.world.findUser(commit.author.name);
  return {
    ...commitLinks(site, commit.sha),
    parents,
    node_id: nodeId("C", commit.sha),
    author: user ? userView(site.world, user) : null,
    committer: null,
    comments_url: apiUrl(site, `/commits/${commit.sha}/comments`),
    commit: { author, committer, message, tree, url, verification, comment_count: 0 },
  };
}

export function treeView(site: Site, sha: string, recursive: boolean): Json {
  return {
    sha,
    url: apiUrl(site, `/git/trees/${sha}`),
    truncated: false,
    tree: site.repo.git.entries(sha, recursive),
  };
}

/** GitHub wraps its base64 in lines of 60. */
export function contentView(content: Buffer): Json {
  return {
    size: content.length,
    encoding: "base64",
    content: content.toString("base64").replace(/.{1,60}/g, "$&\n"),
  };
}

export function fileView(site: Site, head: string, file: FileChange): Json {
  const { sha, status, additions, deletions, patch } = file;
  const path = encodeURIComponent(file.path);
  return {
    sha,
    status,
    additions,
    deletions,
    patch,
    filename: file.path,
    previous_filename: file.previousPath,
    changes: additions + deletions,
    blob_url: webUrl(site, `/blob/${head}/${path}`),
    raw_url: webUrl(site, `/raw/${head}/${path}`),
    contents_url: apiUrl(site, `/contents/${path}?ref=${head}`),
  };
}

/** A commit as `push`, `check_suite` and `merge_group` events show it. */
export function eventCommitView(
  site: Site,
  { sha, tree, message, author: { date, ...author } }: Commit,
): Json {
  return {
    id: sha,
    tree_id: tree,
    message,
    timestamp: date,
    author,
    committer: author,
    distinct: true,
    url: webUrl(site, `/commit/${sha}`),
  };
}
