import type { Order } from "../core/commands.ts";
import { justLanded } from "../core/decide/blockers.ts";
import { isOpen, reactionKey } from "../core/decide/orders.ts";
import { issueOfBranch, type Item, type Job } from "../core/item.ts";
import type { Blocker, FactName, Facts, PullFacts, Settings, Snapshot, TaskFacts } from "../core/snapshot.ts";
import { isUnderWay } from "../core/status.ts";
import { readBaseCi } from "../github/ci.ts";
import type { Repo } from "../github/client.ts";
import { hasOwnReaction, listComments, ownComment, type Comment } from "../github/comments.ts";
import { branchTip, isAncestor } from "../github/git-data.ts";
import { readSubjects } from "../github/history.ts";
import { readAppliedLabels } from "../github/issues.ts";
import { readOrders, type FoundOrder } from "../github/orders.ts";
import { writeChecker, type CanWrite } from "../github/people.ts";
import { findOwnPull } from "../github/pulls.ts";
import { readResult, readRun } from "../github/runs.ts";
import { readSettings } from "../github/settings.ts";
import { readTask } from "../github/task-text.ts";
import { dependenciesOf, isTaskOf, readBlockers, readSubIssues } from "../github/tasks.ts";
import { forgottenAtIn, lastJobIn } from "../github/text/status.ts";
import { grantFor, ordersFor } from "../store/controls.ts";
import type { ItemKey } from "../store/item-key.ts";
import { loadItem } from "../store/items.ts";
import { listLessons } from "../store/lessons.ts";
import { readFamily, readOverlapping, readProgress, readQueue } from "../store/neighbours.ts";
import type { Db } from "../store/repositories.ts";
import { PULL_FACTS, pullReaders, type PullFactName, type Readers } from "./pull-facts.ts";

/** Within one look at an item, a fact is kept until one of these things happens, or else to the end. */
const EXPIRES_AFTER = {
  decision: ["queue", "family", "lane", "overlapping", "lessons", "run", "result"],
  write: [...PULL_FACTS, "branch", "tasks"],
  // It can change whether GitHub allows the merge, and nothing else that has been read.
  "own check": ["pull"],
  push: PULL_FACTS,
  "another pull request": [...PULL_FACTS, "orders"],
} satisfies Record<string, FactName[]>;

/** Reads the facts that decisions ask for, during one look at one item. */
export class FactReader {
  known: Partial<Facts> = {};
  private checker: Promise<CanWrite> | undefined;
  private lastSeen: string | undefined;
  private readonly comments = new Map<number, Promise<Comment[]>>();
  private readonly readers: Readers;

  constructor(
    private readonly db: Db,
    private readonly key: ItemKey,
    private readonly repo: Repo,
  ) {
    const [read, canWrite] = [this.read.bind(this), this.canWrite.bind(this)];
    this.readers = { ...this.issueReaders(), ...pullReaders({ db, key, repo, read, canWrite }) };
  }

  expire(after: keyof typeof EXPIRES_AFTER): void {
    const expired: readonly string[] = EXPIRES_AFTER[after];
    this.known = Object.fromEntries(Object.entries(this.known).filter(([name]) => !expired.includes(name)));
  }

  async read<K extends FactName>(name: K, s: Snapshot): Promise<Facts[K]> {
    const known: Facts[K] | undefined = this.known[name];
    const fact = known ?? (await this.readers[name](s));
    if (name === "pull") this.noticePush(fact as PullFacts);
    this.known[name] = fact;
    return fact;
  }

  /** What was read about one head and base must never be taken for another's. */
  private noticePush({ head, base }: PullFacts): void {
    const seen = `${head.sha} ${base.ref}`;
    if (this.lastSeen !== undefined && this.lastSeen !== seen) this.expire("push");
    this.lastSeen = seen;
  }

  private issueReaders(): Omit<Readers, PullFactName> {
    const { db, key, repo } = this;
    const { number } = key;
    return {
      settings: () => readSettings(repo),
      labels: async (s) =>
        readAppliedLabels(repo, { ...s.issue, number }, this.canWrite(s), await grantFor(db, key)),
      authorTrusted: async (s) => s.issue.author === s.bot || this.canWrite(s)(s.issue.author),
      task: (s) => readTask(repo, { ...s.issue, number }, this.canWrite(s)),
      orders: (s) => this.orders(s),
      lessons: () => listLessons(db, key.repo_id),
      subjects: async (s) =>
        readSubjects(repo, this.known.pull?.base.ref ?? (await this.baseBranch(s))?.name),
      baseCi: async (s) => {
        const sha = this.known.base?.sha ?? (await this.baseBranch(s))?.sha;
        return sha === undefined ? { passed: false } : readBaseCi(repo, sha);
      },
      posted: (s) => this.posted(s),
      openPull: async () => ({ found: await findOwnPull(repo, number) }),
      queue: (s) => readQueue(db, key, s.now),
      family: () => readFamily(db, key),
      blockers: (s) => this.blockers(s),
      overlapping: ({ item }) => readOverlapping(db, key, item.request?.options.affected_files ?? []),
      tasks: (s) => this.tasks(s),
      branch: async ({ item }) => ({ sha: item.branch && (await branchTip(repo, item.branch.name)) }),
      run: (s) => readRun(repo, currentJob(s)),
      result: async (s) => {
        const run = await this.read("run", s);
        return "id" in run
          ? readResult(repo, currentJob(s).id, run.id)
          : { ok: false, problems: ["it is gone."] };
      },
    };
  }

  private async baseBranch(s: Snapshot): Promise<Settings["baseBranch"] | undefined> {
    const settings = await this.read("settings", s);
    return settings.ok ? settings.value.baseBranch : undefined;
  }

  private commentsOn(number: number): Promise<Comment[]> {
    const comments = this.comments.get(number) ?? listComments(this.repo, number);
    this.comments.set(number, comments);
    return comments;
  }

  private async posted({ item, issue }: Snapshot): Promise<Facts["posted"]> {
    const status = ownComment(
      this.repo,
      issue.comments > 0 ? await this.commentsOn(item.number) : [],
      "status",
    );
    return {
      status: status && {
        at: status.editedAt,
        lastJob: lastJobIn(status.body),
        forgottenAt: forgottenAtIn(status.body),
      },
    };
  }

  private async orders(s: Snapshot): Promise<Order[]> {
    const { item, issue } = s;
    const canWrite = this.canWrite(s);
    const pull = item.pull || issue.isPull ? await this.read("pull", s) : undefined;
    const orders = await readOrders(
      this.repo,
      {
        issue: { number: item.number, comments: issue.comments },
        pull,
        commentsOn: this.commentsOn.bind(this),
      },
      canWrite,
    );
    for (const order of await ordersFor(this.db, this.key)) {
      if (item.handled?.[order.id] === undefined)
        orders.push({ ...order, authorised: order.authorised ?? (await canWrite(order.by)) });
    }
    const maker = pull && issue.isPull && issue.author === s.bot ? await this.makerOf(pull) : undefined;
    // While its issue let go of it, a pull request may have carried out commands itself.
    const pullItem = item.pull && !issue.isPull ? await this.itemAt(item.pull.number) : undefined;
    const own = orders
      .filter((order) => !maker || !isTheMakers(maker, item.number, order))
      .filter(({ id }) => pullItem?.handled?.[id] === undefined)
      .sort((a, b) => a.at - b.at);
    for (const order of own) order.heardBefore = await this.wasHeardBefore(s, order);
    return own;
  }

  private async wasHeardBefore(s: Snapshot, order: FoundOrder): Promise<boolean> {
    const { comment, hasReactions } = order;
    if (!comment || !hasReactions || !isOpen(s, order)) return false;
    return !s.effects.some(({ key }) => key === reactionKey(comment)) && hasOwnReaction(this.repo, comment);
  }

  /** The item that opened one of WorkTrain's own pull requests, whether or not it still follows it. */
  private async makerOf({ head }: PullFacts): Promise<Item | undefined> {
    const number = issueOfBranch(head.ref);
    return number === undefined ? undefined : this.itemAt(number);
  }

  private async itemAt(number: number): Promise<Item | undefined> {
    return (await loadItem(this.db, { ...this.key, number })).item;
  }

  private async blockers(s: Snapshot): Promise<Blocker[]> {
    const { item } = s;
    const blockers = await readBlockers(this.repo, item.number, item.request?.options.depends_on ?? []);
    for (const blocker of blockers.filter(
      ({ id, resolution }) => id.startsWith("#") && resolution === "completed",
    )) {
      const { stage, landed } = await readProgress(this.db, {
        ...this.key,
        number: Number(blocker.id.slice(1)),
      });
      if (isUnderWay(stage)) blocker.resolution = "open";
      blocker.notOnBase = await this.notOnBase(s, landed);
    }
    return blockers;
  }

  private async tasks(s: Snapshot): Promise<TaskFacts[]> {
    const { item } = s;
    const tasks: TaskFacts[] = [];
    for (const issue of await readSubIssues(this.repo, item.number)) {
      const { number, title, resolution, elsewhere, labels } = issue;
      // The links are only drawn here. Each task reads its own before it starts.
      const drawn = elsewhere ? [] : item.graph?.find((task) => task.number === number)?.dependsOn;
      const found = drawn ? undefined : await dependenciesOf(this.repo, issue);
      const dependsOn = drawn ?? [
        ...(found?.linked.map((other) => other.number) ?? []),
        ...(found?.named ?? []),
      ];
      const { landed, ...progress } = await readProgress(this.db, {
        ...this.key,
        number: elsewhere ? 0 : number,
      });
      const origin = {
        planned: isTaskOf(item.number, issue, this.repo.bot.login),
        createdAt: Date.parse(issue.raw.created_at),
      };
      const notOnBase = await this.notOnBase(s, landed);
      tasks.push({
        number,
        title,
        dependsOn,
        resolution,
        elsewhere,
        labels,
        notOnBase,
        ...origin,
        ...progress,
      });
    }
    return tasks;
  }

  private async notOnBase(s: Snapshot, landed: Item["landed"]): Promise<boolean> {
    const sha = justLanded(s, landed);
    if (!sha) return false;
    const settings = await this.read("settings", s);
    return settings.ok && !(await isAncestor(this.repo, sha, settings.value.baseBranch.sha));
  }

  /** The config is read only if someone's access is really asked about. */
  private canWrite(s: Snapshot): CanWrite {
    return async (login) => {
      this.checker ??= this.read("settings", s).then((settings) =>
        writeChecker(this.repo, settings.ok ? settings.value.config.trusted_bots : []),
      );
      return (await this.checker)(login);
    };
  }
}

/** It has carried the order out, or will find it: it follows the pull request, or is about to. */
function isTheMakers({ handled = {}, phase, pull }: Item, number: number, { id }: Order): boolean {
  return id in handled || pull?.number === number || phase.name === "opening";
}

function currentJob({ jobs, item }: Snapshot): Job {
  const job = jobs.at(-1);
  if (!job) throw new Error(`Item #${item.number} has no job.`);
  return job;
}
