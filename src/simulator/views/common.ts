import { hasRole } from "../auth.ts";
import { REACTIONS, type App, type Installation, type Reaction, type User } from "../state.ts";
import { fullName, type Site, type World } from "../world.ts";

// The JSON that GitHub sends. Tests check all of it against GitHub's published schemas.

export type Json = Record<string, unknown>;

const LONG_AGO = "2026-01-01T00:00:00Z";

export function nodeId(type: string, id: number | string): string {
  return `${type}_${id}`;
}

export function apiUrl({ world, repo }: Site, path = ""): string {
  return `${world.origin}/repos/${fullName(repo)}${path}`;
}

export function webUrl({ world, repo }: Site, path = ""): string {
  return `${world.origin}/${fullName(repo)}${path}`;
}

/** `links(url, "a b")` gives `a_url` and `b_url` under that address. */
export function links(base: string, names: string): Json {
  return Object.fromEntries(names.split(" ").map((name) => [`${name}_url`, `${base}/${name}`]));
}

export function userView({ origin }: World, { id, login, type }: User): Json {
  const url = `${origin}/users/${encodeURIComponent(login)}`;
  return {
    login,
    id,
    type,
    url,
    node_id: nodeId("U", id),
    site_admin: false,
    gravatar_id: "",
    html_url: `${origin}/${encodeURIComponent(login)}`,
    ...links(
      url,
      "avatar events followers following gists organizations received_events repos starred subscriptions",
    ),
  };
}

export function appView(world: World, { id, slug, permissions, events }: App): Json {
  const url = `${world.origin}/apps/${slug}`;
  return {
    id,
    slug,
    permissions,
    events,
    node_id: nodeId("A", id),
    name: slug,
    description: "",
    external_url: url,
    html_url: url,
    created_at: LONG_AGO,
    updated_at: LONG_AGO,
    owner: userView(world, world.user("github", "Organization")),
  };
}

export function organizationView({ origin }: World, { id, login }: User): Json {
  const url = `${origin}/orgs/${login}`;
  return {
    id,
    login,
    url,
    node_id: nodeId("O", id),
    description: null,
    ...links(url, "avatar events hooks issues members public_members repos"),
  };
}

export function installationView(world: World, { id, account, suspension }: Installation): Json {
  const { slug, permissions, events } = world.app;
  const url = `${world.origin}/app/installations/${id}`;
  const dates = { created_at: LONG_AGO, updated_at: LONG_AGO };
  return {
    id,
    app_id: world.app.id,
    app_slug: slug,
    permissions,
    events,
    repository_selection: "selected",
    account: { ...userView(world, account), name: account.login, slug: account.login, ...dates },
    target_id: account.id,
    target_type: account.type,
    single_file_name: null,
    html_url: url,
    access_tokens_url: `${url}/access_tokens`,
    repositories_url: `${world.origin}/installation/repositories`,
    suspended_at: suspension?.at ?? null,
    suspended_by: suspension ? userView(world, suspension.by) : null,
    ...dates,
  };
}

const REPOSITORY_LINKS =
  "archive assignees blobs branches collaborators comments commits compare contents contributors deployments " +
  "downloads events forks git_commits git_refs git_tags hooks issue_comment issue_events issues keys labels " +
  "languages merges milestones notifications pulls releases stargazers statuses subscribers subscription tags teams trees";
const COUNTS =
  "forks forks_count open_issues open_issues_count size stargazers_count watchers watchers_count network_count subscribers_count";

export function repositoryView(site: Site): Json {
  const { id, name, owner, defaultBranch, createdAt } = site.repo;
  const clone = `${webUrl(site)}.git`;
  return {
    id,
    name,
    node_id: nodeId("R", id),
    full_name: fullName(site.repo),
    owner: userView(site.world, owner),
    private: site.repo.private,
    visibility: site.repo.private ? "private" : "public",
    fork: site.repo.forkOf !== undefined,
    archived: false,
    disabled: false,
    default_branch: defaultBranch,
    url: apiUrl(site),
    html_url: webUrl(site),
    clone_url: clone,
    git_url: clone,
    ssh_url: clone,
    svn_url: webUrl(site),
    description: null,
    homepage: null,
    language: null,
    license: null,
    mirror_url: null,
    topics: [],
    has_issues: true,
    has_projects: false,
    has_wiki: false,
    has_pages: false,
    has_downloads: false,
    has_discussions: false,
    created_at: createdAt,
    updated_at: createdAt,
    pushed_at: createdAt,
    ...Object.fromEntries(COUNTS.split(" ").map((count) => [count, 0])),
    ...links(apiUrl(site), REPOSITORY_LINKS),
  };
}

export function association({ repo }: Site, user: User): string {
  if (user === repo.owner) return "OWNER";
  return hasRole(repo, user.login, "read") ? "MEMBER" : "NONE";
}

export function reactionsView(url: string, reactions: readonly Reaction[] = []): Json {
  const counts = REACTIONS.map(
    (kind) => [kind, reactions.filter(({ content }) => content === kind).length] as const,
  );
  return { url: `${url}/reactions`, total_count: reactions.length, ...Object.fromEntries(counts) };
}

export function reactionView(world: World, { id, user, content, createdAt }: Reaction): Json {
  return { id, content, node_id: nodeId("REA", id), user: userView(world, user), created_at: createdAt };
}
