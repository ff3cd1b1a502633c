import { randomBytes } from "node:crypto";
import { EventEmitter } from "node:events";
import { join } from "node:path";
import type { Run } from "./actions/state.ts";
import { BareRepository } from "./bare-repository.ts";
import { found } from "./errors.ts";
import type { GitStore } from "./git-store.ts";
import type { Actor, App, Permissions, Pull, Repository, User } from "./state.ts";

export interface GitHubEvent {
  name: string;
  repository: Repository;
  actor: Pick<Actor, "kind" | "user">;
  /** The payload, without the parts that every event has. */
  fields: Record<string, unknown>;
  /** The one App that may hear of it. */
  only?: App | undefined;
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
export class World extends EventEmitter<{ event: [GitHubEvent]; run: [Repository, Run] }> {
  readonly origin: string;
  readonly now: () => number;
  readonly repositories: Repository[] = [];
  readonly tokens = new Map<string, { actor: Actor; expiresAt: number }>();
  private readonly users = new Map<string, User>();
  /** Runs what GitHub does in the background, after it has answered. Replace it to hold such work back. */
  later = (work: () => void): void => queueMicrotask(work);
  private lastId = 1000;
  readonly app: App;
  readonly actions: App;
  readonly installationId = this.nextId();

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
    const id = this.nextId();
    const repository: Repository & { git: Git } = {
      id,
      name,
      git,
      owner: this.user(owner, "Organization"),
      createdAt: this.time(),
      defaultBranch: git.defaultBranch(),
      announced: git.branches(),
      roles: new Map(),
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

  findRepository(owner: string, name: string): Repository | undefined {
    const wanted = `${owner}/${name}`.toLowerCase();
    return this.repositories.find((repository) => fullName(repository).toLowerCase() === wanted);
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
