import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { LfsPointer } from "../../core/checkout/lfs-pointer.ts";
import { declaredSubmodule, submoduleUrl, webOrigin } from "../../core/checkout/submodules.ts";
import { messageOf } from "../../core/errors.ts";
import { isTreePath } from "../../core/paths.ts";
import { digest } from "../../core/words.ts";
import { git, records } from "../../system/git.ts";
import { Allowance, type Limit } from "./allowance.ts";
import { ALL_HISTORY, GitStore } from "./git-store.ts";
import { downloadLfs } from "./lfs.ts";
import { sourceAt, withToken, withTokenIfAsked, type Source } from "./source.ts";

export type Limits = Record<"history" | "submodules" | "lfs", Limit>;

export const LIMITS: Limits = {
  history: { seconds: 60, megabytes: 1000 },
  submodules: { seconds: 180, megabytes: 2000 },
  lfs: { seconds: 180, megabytes: 1000 },
};

/** The first step is all of a young repository, and what remains of one that is too large. */
const HISTORY_STEPS = [250, ALL_HISTORY];
const MAX_NESTING = 8;

interface Origin {
  source: Source;
  /** The commit whose `.gitmodules` and `.lfsconfig` say where to connect. Without it, each commit's own do. */
  trusted: string | undefined;
  signal: AbortSignal;
  allowances: Record<keyof Limits, Allowance>;
  nesting: number;
}

export interface Submodule {
  name: string;
  store: GitStore;
}

/** Why something could not be had, and how to mend that. */
export interface Missing {
  problem: string;
}

/** Gets what a checkout needs beyond its own commit, each thing once, and from outside the sandbox. */
export class Downloads {
  /** Set if the history is not whole. */
  historyProblem: string | undefined;
  private readonly submodules = new Map<string, Promise<Submodule | Missing | "unwanted">>();
  private readonly lfsProblems = new Map<string, string>();
  private lfsTurn: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly store: GitStore,
    private readonly origin: Origin,
  ) {}

  /** From now on, the store's checkouts have their submodules and LFS content. */
  static enable(
    store: GitStore,
    {
      source,
      trusted,
      signal,
      limits = LIMITS,
    }: Pick<Origin, "source" | "trusted" | "signal"> & { limits?: Limits },
  ): Downloads {
    const allowances = {
      history: new Allowance(limits.history, signal),
      submodules: new Allowance(limits.submodules, signal),
      lfs: new Allowance(limits.lfs, signal),
    };
    return (store.downloads = new Downloads(store, { source, trusted, signal, allowances, nesting: 0 }));
  }

  get url(): string {
    return this.origin.source.url;
  }

  /** The ancestors of these commits and the tags on them, but nothing that came later or on another branch. */
  async history(commits: Record<string, string>): Promise<void> {
    const { store, origin } = this;
    const env = withToken(origin.source);
    try {
      for (const depth of HISTORY_STEPS) {
        await origin.allowances.history.useWatching(store.packs, (signal) =>
          store.fetchCommits(origin.source.url, Object.values(commits), { depth, tags: true, env, signal }),
        );
        if (!store.isShallow) break;
      }
    } catch (error) {
      this.historyProblem =
        `Older history and its tags are missing: ${this.causeOf(error)}. ` +
        "`git log`, `blame` and `describe` see only the latest commits.";
    }
  }

  /** Says why some of the content is missing, if it is. */
  lfs(pointers: readonly LfsPointer[], commit: string): Promise<string | undefined> {
    const { source, allowances } = this.origin;
    const isAbsent = ({ oid }: LfsPointer): boolean => !existsSync(join(this.store.lfs, oid));
    const download = async (): Promise<string | undefined> => {
      const untried = pointers.filter((pointer) => isAbsent(pointer) && !this.lfsProblems.has(pointer.oid));
      if (untried.length > 0) {
        const server = (await this.settings(".lfsconfig", commit)).get("lfs.url")?.replace(/\/$/, "");
        const order = { source, server, folder: this.store.lfs, allowance: allowances.lfs };
        await downloadLfs(untried, order).catch((error: unknown) => {
          const fix = source.clone ? " Run `git lfs fetch` in the clone." : "";
          for (const { oid } of untried) this.lfsProblems.set(oid, `${this.causeOf(error)}.${fix}`);
        });
      }
      return this.lfsProblems.get(pointers.find(isAbsent)?.oid ?? "");
    };
    // In turn, so that checkouts which start together do not both pay for the same content.
    return (this.lfsTurn = this.lfsTurn.then(download, download));
  }

  /** The submodule that `commit` pins to `pin` at this path. "unwanted" is for one with `update = none`. */
  submodule(path: string, pin: string, commit: string): Promise<Submodule | Missing | "unwanted"> {
    const key = `${pin} ${path}`;
    const known = this.submodules.get(key) ?? this.fetchSubmodule(path, pin, commit);
    this.submodules.set(key, known);
    return known;
  }

  private async fetchSubmodule(
    path: string,
    pin: string,
    commit: string,
  ): Promise<Submodule | Missing | "unwanted"> {
    const { source: parent, trusted = commit, allowances, nesting } = this.origin;
    const declared = declaredSubmodule(await this.settings(".gitmodules", commit), path);
    const clone = await this.localClone(path, declared?.name, pin);
    if (!clone && declared?.isUnwanted) return "unwanted";
    if (nesting >= MAX_NESTING) return { problem: `it is nested more than ${MAX_NESTING} deep.` };

    // A change can move the pin, so the addresses of nested submodules come from the trusted one.
    const trustedPin = clone ? pin : await this.pinAt(trusted, path);
    if (!trustedPin || !(clone ?? declared))
      return { problem: "the default branch does not have it in .gitmodules. Add it there first." };
    const isLocal = !webOrigin(parent.url) || parent.clone !== undefined;
    const url = (declared && submoduleUrl(declared.url, parent.url, isLocal)) ?? clone;
    if (!url) return { problem: "a job cannot use its address. Give it an https:// one in .gitmodules." };

    const source = { ...sourceAt(url, parent), clone };
    const store = await GitStore.create(join(this.store.objects, "modules", digest([path, pin])));
    const env = withTokenIfAsked(source);
    try {
      await allowances.submodules.useWatching(store.packs, (signal) =>
        store.fetchCommits(clone ?? url, [pin, trustedPin], { depth: 1, tags: true, env, signal }),
      );
    } catch (error) {
      return { problem: `${this.causeOf(error)}. ${this.fixFor(source, error)}` };
    }
    store.downloads = new Downloads(store, {
      ...this.origin,
      source,
      trusted: trustedPin,
      nesting: nesting + 1,
    });
    return { name: declared?.name ?? path, store };
  }

  private async pinAt(commit: string, path: string): Promise<string | undefined> {
    const entry = await this.store.git(["--literal-pathspecs", "ls-tree", commit, "--", path]);
    return /^160000 commit (\w+)/.exec(entry)?.[1];
  }

  private fixFor({ token }: Source, error: unknown): string {
    if (messageOf(error).includes("the limit of"))
      return "Set `update = none` in .gitmodules for those that no test needs.";
    if (this.origin.source.clone) return "Run `git submodule update --init --recursive` in the clone.";
    return token
      ? "Check that its commit is pushed. If it is private, give the Action a `github-token` that can read it too."
      : "Check that its commit is pushed and that it is public: no token goes to another host.";
  }

  /** The local clone's copy of a submodule, if it has one with this commit. */
  private async localClone(path: string, name: string | undefined, pin: string): Promise<string | undefined> {
    const cwd = this.origin.source.clone;
    if (!cwd) return undefined;
    const places = existsSync(join(cwd, path, ".git")) ? [join(cwd, path)] : [];
    if (name && isTreePath(name))
      places.push(resolve(cwd, await git(["rev-parse", "--git-common-dir"], { cwd }), "modules", name));
    for (const place of places)
      if (await git(["cat-file", "-t", pin], { cwd: place }).catch(() => "")) return place;
    return undefined;
  }

  /** A file in git's configuration format. One that is absent or broken has no settings. */
  private async settings(file: string, commit: string): Promise<Map<string, string>> {
    const blob = `${this.origin.trusted ?? commit}:${file}`;
    const listed = await this.store
      .git(["config", "--no-includes", "-z", "--list", "--blob", blob])
      .catch(() => "");
    return new Map(records(listed).map((line) => line.split(/\n(.*)/s, 2).concat("") as [string, string]));
  }

  /** The job goes on without a download, unless the job itself was ended. */
  private causeOf(error: unknown): string {
    this.origin.signal.throwIfAborted();
    return messageOf(error).replace(/\s+/g, " ").replace(/\.$/, "").slice(0, 400);
  }
}
