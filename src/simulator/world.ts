import { randomBytes } from "node:crypto";
import { EventEmitter } from "node:events";
import { join } from "node:path";
import type { Run } from "./actions/state.ts";
import { BareRepository } from "./bare-repository.ts";
import { found } from "./errors.ts";
import type { GitStore } from "./git-store.ts";
import { DEFAULT_MERGE_SETTINGS } from "./merge-settings.ts";
import { RateLimits } from "./rate-limits.ts";
import type { Actor, App, Installation, Issue, Permissions, Pull, Repository, User } from "./state.ts";

export interface GitHubEvent {
  name: string;
  repository: Repository;
  actor: Pick<Actor, "kind" | "user">;
  /** The payload, without the parts that every event has. */
  fields: Record<string, unknown>;
  /** The one App that may hear of it. */
  only?: App | undefined;
}

/** An event about the App's own installation, which it gets without subscribing. */
export interface InstallationEvent extends Pick<GitHubEvent, "name" | "fields"> {
  installation: Installation;
  sender: User;
}

/** An issue, with the repository that it is in. */
export interface Placed {
  repo: Repository;
  issue: Issue;
}

export interface WorldOptions {
  origin: string;
  directory: string;
  /** The App's manifest. */
  app: { slug: string; permissions: Permissions; events: string[]; publicKey: string };
  now?: (() => number) | undefined;
}

export type RepositoryOnDisk = Repository & { git: BareRepository };

/** Everything that one simulated GitHub knows. */
export class World extends EventEmitter<{
  event: [GitHubEvent];
  installation: [InstallationEvent];
  run: [Repository, Run];
}> {
  readonly origin: string;
  readonly now: () => number;
  readonly repositories: Repository[] = [];
  readonly installations: Installation[] = [];
  readonly issues = new Map<number, Placed>();
  readonly rateLimits = new RateLimits(() => this.now());
  readonly tokens = new Map<string, { actor: Actor; expiresAt: number }>();
  private readonly users = new Map<string, User>();
  /** Runs what GitHub does in the background, after it has answered. Replace it to hold such work back. */
  later = (work: () => void): void => queueMicrotask(work);
  private lastId = 1000;
  readonly app: App;
  readonly actions: App;

  constructor(readonly options: WorldOptions) {
    super();
    this.origin = options.origin;
    this.now = options.now ?? Date.now;
    const { slug, permissions, events } = options.app;
    this.app = { id: this.nextId(), slug, permissions, events, user: this.user(`${slug}[bot]`) };
    this.actions = {
      id: 15368,
      slug: "github-actions",
      permissions: {},
      events: [],
      user: this.user("github-actions[bot]"),
    };
  }

  nextId(): number {
    return ++this.lastId;
  }

  /** GitHub's times have no fractions. */
  time(offsetMs = 0): string {
    return new Date(this.now() + offsetMs).toISOString().replace(/\.\d+Z$/, "Z");
  }

  user(login: string, type: User["type"] = login.endsWith("[bot]") ? "Bot" : "User"): User {
    const user = this.findUser(login) ?? { id: this.nextId(), login, type };
    this.users.set(login.toLowerCase(), user);
    return user;
  }

  findUser(login: string): User | undefined {
    return this.users.get(login.toLowerCase());
  }

  issueToken(actor: Actor, lifeMs = Infinity): string {
    const token = `${actor.kind === "person" ? "ghp" : `ghs_${this.app.id}`}_${randomBytes(24).toString("hex")}`;
    this.tokens.set(token, { actor, expiresAt: this.now() + lifeMs });
    return token;
  }

  /** Makes a repository, with the App installed, from the branches of a local one. */
  createRepository(fullName: string, source: string): RepositoryOnDisk {
    const directory = join(this.options.directory, `${this.nextId()}.git`);
    return this.addRepository(fullName, BareRepository.copyOf(source, directory));
  }

  addRepository<Git extends GitStore>(fullName: string, git: Git): Repository & { git: Git } {
    const [owner = "", name = ""] = fullName.split("/");
    const repository = this.newRepository(this.user(owner, "Organization"), name, git);
    repository.installation = this.installationOn(repository.owner);
    return repository;
  }

  /** The person's fork, which is made if they have none. The App is not installed on it. */
  fork(source: Repository, owner: User): Repository {
    const existing = this.repositories.find((repo) => repo.forkOf === source.id && repo.owner === owner);
    if (existing) return existing;
    const fork = this.newRepository(owner, source.name, source.git.copy(String(this.nextId())));
    fork.roles.set(owner.login, "admin");
    return Object.assign(fork, { forkOf: source.id, private: source.private });
  }

  private newRepository<Git extends GitStore>(
    owner: User,
    name: string,
    git: Git,
  ): Repository & { git: Git } {
    const repository: Repository & { git: Git } = {
      id: this.nextId(),
      owner,
      name,
      git,
      formerNames: [],
      private: true,
      installation: undefined,
      createdAt: this.time(),
      defaultBranch: git.defaultBranch(),
      announced: git.branches(),
      roles: new Map(),
      mergeSettings: { ...DEFAULT_MERGE_SETTINGS },
      rulesets: [],
      mergeQueue: [],
      labels: [],
      issues: [],
      checks: [],
      statuses: [],
      runs: [],
      secrets: {},
      variables: {},
    };
    this.repositories.push(repository);
    return repository;
  }

  /** An account has one installation, which is made if it has none. */
  installationOn(account: User): Installation {
    const existing = this.installations.find((installation) => installation.account === account);
    const installation = existing ?? { id: this.nextId(), account };
    if (!existing) this.installations.push(installation);
    return installation;
  }

  /** A former name counts until another repository takes it. */
  findRepository(owner: string, name: string): Repository | undefined {
    const isWanted = (candidate: string): boolean =>
      candidate.toLowerCase() === `${owner}/${name}`.toLowerCase();
    return (
      this.repositories.find((repo) => isWanted(fullName(repo))) ??
      this.repositories.find(({ formerNames }) => formerNames.some(isWanted))
    );
  }

  issue(id: number): Placed {
    return found(this.issues.get(id));
  }
}

export function fullName({ owner, name }: Repository): string {
  return `${owner.login}/${name}`;
}

/** One repository of one GitHub. */
export interface Site {
  world: World;
  repo: Repository;
}

export function headRepository({ world, repo }: Site, { fork }: Pull): Repository {
  return fork === undefined ? repo : found(world.repositories.find(({ id }) => id === fork));
}

/** Someone acting on a repository. */
export interface Act extends Site {
  actor: Actor;
}

export function announce(
  { world, repo, actor }: Site & Pick<GitHubEvent, "actor">,
  name: string,
  fields: GitHubEvent["fields"],
  only?: App,
): void {
  world.emit("event", { name, repository: repo, actor, fields, only });
}
