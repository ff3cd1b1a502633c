import type { Order } from "../core/commands.ts";
import { deployKey } from "../core/decide/after-merge.ts";
import { justLanded } from "../core/decide/blockers.ts";
import { enqueueKey } from "../core/decide/merge-queue.ts";
import type { EffectKind, Outcome } from "../core/effects.ts";
import { issueOfBranch, type Item, type Job } from "../core/item.ts";
import type { Blocker, FactName, Facts, PullFacts, Snapshot, TaskFacts } from "../core/snapshot.ts";
import { isUnderWay } from "../core/status.ts";
import { readBranchChecks, readCiFailure } from "../github/ci.ts";
import type { Repo } from "../github/client.ts";
import { branchTip, isAncestor } from "../github/git-data.ts";
import { readAppliedLabels } from "../github/issues.ts";
import { readEnqueued } from "../github/merge-queue.ts";
import { readOrders } from "../github/orders.ts";
import { writeChecker, type CanWrite } from "../github/people.ts";
import { readPull } from "../github/pulls.ts";
import { readReadiness } from "../github/readiness.ts";
import { readReplies } from "../github/reviews.ts";
import { readResult, readRun, readRunById } from "../github/runs.ts";
import { readSettings } from "../github/settings.ts";
import { readTask } from "../github/task-text.ts";
import { dependenciesOf, isTaskOf, readBlockers, readSubIssues } from "../github/tasks.ts";
import { grantFor, ordersFor } from "../store/controls.ts";
import type { ItemKey } from "../store/item-key.ts";
import { loadItem } from "../store/items.ts";
import { listLessons } from "../store/lessons.ts";
import { readFamily, readLane, readOverlapping, readProgress, readQueue } from "../store/neighbours.ts";
import type { Db } from "../store/repositories.ts";

/** Within one look at an item, a fact is kept until the next decision, the next write, or else to the end. */
const EXPIRES_AFTER: Record<"decision" | "write", FactName[]> = {
  decision: ["queue", "family", "lane", "overlapping", "lessons", "run", "result"],
  write: [
    "branch",
    "pull",
    "base",
    "readiness",
    "ciFailure",
    "enqueued",
    "tasks",
    "afterMerge",
    "deployRun",
    "revert",
  ],
};

type Readers = { [K in FactName]: (s: Snapshot) => Promise<Facts[K]> };

/** Reads the facts that decisions ask for, during one look at one item. */
export class FactReader {
  known: Partial<Facts> = {};
  private checker: Promise<CanWrite> | undefined;
  private readonly readers: Readers;

  constructor(
    private readonly db: Db,
    private readonly key: ItemKey,
    private readonly repo: Repo,
  ) {
    this.readers = { ...this.issueReaders(), ...this.pullReaders() };
  }

  expire(after: keyof typeof EXPIRES_AFTER): void {
    this.known = Object.fromEntries(
      Object.entries(this.known).filter(([name]) => !EXPIRES_AFTER[after].includes(name as FactName)),
    );
  }

  async read<K extends FactName>(name: K, s: Snapshot): Promise<Facts[K]> {
    const known: Facts[K] | undefined = this.known[name];
    const fact = known ?? (await this.readers[name](s));
    this.known[name] = fact;
    return fact;
  }

  private issueReaders(): Omit<Readers, keyof ReturnType<FactReader["pullReaders"]>> {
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

  private pullReaders(): Pick<
    Readers,
    | "pull"
    | "base"
    | "replies"
    | "readiness"
    | "ciFailure"
    | "lane"
    | "enqueued"
    | "afterMerge"
    | "deployRun"
    | "revert"
  > {
    const { db, key, repo } = this;
    const pull = (s: Snapshot): Promise<Facts["pull"]> => this.read("pull", s);
    return {
      pull: ({ item }) => readPull(repo, item.pull?.number ?? item.number),
      base: async (s) => ({ sha: await branchTip(repo, (await pull(s)).base.ref) }),
      replies: async (s) => readReplies(repo, (await pull(s)).number, this.canWrite(s)),
      readiness: async (s) => readReadiness(repo, await pull(s), this.canWrite(s)),
      ciFailure: async (s) => {
        const { base, head } = await pull(s);
        return readCiFailure(repo, (await this.read("readiness", s)).checks, {
          base: base.ref,
          head: head.sha,
        });
      },
      lane: async (s) => readLane(db, key, (await pull(s)).base.ref, s.now),
      enqueued: async (s) =>
        readEnqueued(repo, (await pull(s)).number, outcomeOf<"enqueue">(s, enqueueKey(s)).uuid),
      afterMerge: async (s) => {
        const settings = await this.read("settings", s);
        const deploy = settings.ok ? settings.value.config.after_merge.deploy : undefined;
        return readBranchChecks(repo, (await pull(s)).mergeSha ?? "", deploy);
      },
      deployRun: (s) =>
        readRunById(
          repo,
          outcomeOf<"deploy">(s, s.item.phase.name === "verifying" ? deployKey(s.item.phase) : "").id,
        ),
      revert: ({ item: { phase } }) => readPull(repo, (phase.name === "holding" && phase.revert) || 0),
    };
  }

  private async orders(s: Snapshot): Promise<Order[]> {
    const { item, issue } = s;
    const canWrite = this.canWrite(s);
    const pull = item.pull || issue.isPull ? await this.read("pull", s) : undefined;
    const orders = await readOrders(
      this.repo,
      { issue: { number: item.number, comments: issue.comments }, pull },
      canWrite,
    );
    for (const order of await ordersFor(this.db, this.key)) {
      if (item.handled?.[order.id] === undefined)
        orders.push({ ...order, authorised: order.authorised ?? (await canWrite(order.by)) });
    }
    const maker = pull && issue.isPull && issue.author === s.bot ? await this.makerOf(pull) : undefined;
    // While its issue let go of it, a pull request may have carried out commands itself.
    const pullItem = item.pull && !issue.isPull ? await this.itemAt(item.pull.number) : undefined;
    return orders
      .filter((order) => !maker || !isTheMakers(maker, item.number, order))
      .filter(({ id }) => pullItem?.handled?.[id] === undefined)
      .sort((a, b) => a.at - b.at);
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

function outcomeOf<K extends EffectKind>({ effects }: Snapshot, key: string): Outcome<K> {
  return effects.find((effect) => effect.key === key)?.outcome as Outcome<K>;
}
