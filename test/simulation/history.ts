// What happened on GitHub, in order, as someone who watched every event would have written it down.
import { openPulls } from "../../src/simulator/branches.ts";
import { AUTO_MERGE, BOT, isStatus, isWanted, itemOf, START_LABELS } from "./names.ts";

/**
 * An entry is `{ name, item, number, order, at }`. A writer's command has its own name, and the others are
 * "approval", "objection", "start label", "auto-merge label", "open", "push", "retarget", "close", "reopen" and
 * "withdrawal". `saw` holds the head and the base's tip that each of the item's open pull requests had then.
 */
export class History {
  entries = [];
  /** Every tip that each branch has had: `{ sha, by, order, at }`. */
  tips = new Map();
  /** The App's pushes, as their events give them. */
  botPushes = [];
  /** The head that each of the merge queue's commits stands for. */
  queuedHeads = new Map();

  constructor(sim) {
    this.sim = sim;
    for (const [branch, sha] of sim.repo.announced) this.tips.set(branch, [{ sha, order: 0, at: 0 }]);
    sim.world.on("event", (event) => event.repository === sim.repo && this.#hear(event));
  }

  /** `order` can be compared with GitHub's ids, and tells apart two things that happen in one millisecond. */
  now() {
    return { order: this.sim.world.nextId(), at: Date.now() };
  }

  /** The entries of these names about an issue or pull request, or about the item that it belongs to. */
  about(issue, ...names) {
    const item = itemOf(issue);
    return this.entries.filter(
      (entry) => names.includes(entry.name) && (entry.item === item || entry.number === issue.number),
    );
  }

  #add(name, issue, fields) {
    const { repo } = this.sim;
    const item = itemOf(issue);
    const saw = new Map(
      openPulls(repo)
        .filter((other) => itemOf(other) === item)
        .map(({ number, pull }) => [number, { head: pull.head.sha, tip: repo.announced.get(pull.base.ref) }]),
    );
    this.entries.push({ name, item, number: issue.number, saw, ...this.now(), ...fields });
  }

  #hear({ name, actor, fields }) {
    const { repo } = this.sim;
    const by = actor.user.login;
    if (name === "push") this.#hearPush(by, fields);
    if (name === "merge_group" && fields.action === "checks_requested") {
      const { group, sha } = repo.mergeQueue.find(({ group }) => group?.sha === fields.merge_group.head_sha);
      this.queuedHeads.set(group.sha, sha);
    }
    const issue = repo.issues[(fields.issue ?? fields.pull_request)?.number - 1];
    if (!issue) return;
    if (name === "issue_comment") this.#hearComment(by, issue, fields);
    if (name === "pull_request_review" && fields.action === "submitted" && by === "writer")
      this.#add(fields.review.state === "approved" ? "approval" : "objection", issue);
    if (name === "issues" || name === "pull_request") this.#hearChange(by, issue, fields);
  }

  #hearPush(by, fields) {
    const branch = fields.ref.replace("refs/heads/", "");
    const landing = this.sim.repo.issues.some(({ pull }) => pull?.merge?.sha === fields.after);
    if (by === BOT && !landing) this.botPushes.push({ ...fields, ...this.now() });
    if (fields.deleted) return;
    this.tips.set(branch, [
      ...(this.tips.get(branch) ?? []),
      { sha: fields.after, by, landing, ...this.now() },
    ]);
  }

  #hearComment(by, issue, { action, comment }) {
    const command = /^\/worktrain (\w+)/.exec(comment.body)?.[1];
    if (by === "writer" && action === "created" && command)
      this.#add(command, issue, { comment: comment.id });
    if (!isStatus(comment) || issue.pull || isWanted(issue)) return;
    // An issue can be closed and reopened between two looks. Once the App has answered, it has seen it closed.
    const withdrawal = this.about(issue, "withdrawal").at(-1);
    if (withdrawal?.at < this.sim.app.blindSince()) withdrawal.noticed = true;
  }

  #hearChange(by, issue, { action, label, changes }) {
    const starts = START_LABELS.includes(label?.name);
    if (action === "labeled" && by === "writer") {
      if (starts) this.#add("start label", issue);
      if (label.name === AUTO_MERGE) this.#add("auto-merge label", issue);
    }
    if (!issue.pull) {
      if (action === "closed" || (action === "unlabeled" && starts)) this.#add("withdrawal", issue);
      return;
    }
    if (action === "opened") this.#add("open", issue);
    if (action === "synchronize") this.#add("push", issue);
    if (action === "reopened") this.#add("reopen", issue);
    if (action === "closed" && !issue.pull.merge)
      this.#add("close", issue, { by, blindSince: this.sim.app.blindSince() });
    if (action === "edited" && changes.base)
      this.#add("retarget", issue, { from: changes.base.ref.from, by });
  }
}
