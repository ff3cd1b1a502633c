// People, who act at random. `writer` has write access; `outsider` can only triage.
import { openPulls, setBranch } from "../../src/simulator/branches.ts";
import { addRuleset } from "../support/people.ts";

export const OUTSIDERS_WORDS = "words of an outsider";
export const RAISED_BUDGET = 12;
const LABEL = "worktrain:ready";
const MAX_ITEMS = 3;
const COMMANDS = {
  retry: 3,
  merge: 3,
  review: 1,
  "fix It.": 1,
  "override Fine.": 1,
  cancel: 1,
  status: 1,
  "ask Why?": 1,
  [`budget ${RAISED_BUDGET}`]: 0.5,
};

/** The number of the item that an issue or pull request belongs to. */
export const itemOf = ({ number, pull }) => Number(/^worktrain\/(\d+)/.exec(pull?.head.ref)?.[1] ?? number);

export class People {
  /** What writers have told WorkTrain: `{ name, numbers, sha, second }`, where `sha` is the head that they saw. */
  commands = [];
  #actors = {};
  #tokens = {};
  #pushes = 0;

  constructor(sim) {
    this.sim = sim;
    for (const [login, role] of Object.entries({ admin: "admin", writer: "write", outsider: "triage" })) {
      sim.repo.roles.set(login, role);
      this.#actors[login] = { kind: "person", user: sim.world.user(login) };
      this.#tokens[login] = sim.world.issueToken(this.#actors[login]);
    }
  }

  /** GitHub may refuse what they try, as it would. */
  async call(who, method, path, body) {
    const { sim } = this;
    const request = {
      method,
      body: JSON.stringify(body),
      headers: { authorization: `token ${this.#tokens[who]}` },
    };
    const { status } = await sim.github(`${sim.world.origin}/repos/acme/widgets${path}`, request);
    sim.note(`  ${who}: ${method} ${path} ${request.body ?? ""}: ${status}`);
  }

  /** Every merge then goes through a queue, which wants WorkTrain's check on a commit of its own. */
  requireMergeQueue() {
    const { sim } = this;
    const site = {
      repo: sim.repo,
      as: () => ({
        repos: { createRepoRuleset: (ruleset) => this.call("admin", "POST", "/rulesets", ruleset) },
      }),
    };
    return addRuleset(site, { checks: ["WorkTrain review"], queue: true });
  }

  openIssue(who = "writer") {
    const labels = this.sim.random.chance(0.3) ? [LABEL, "worktrain:auto-merge"] : [LABEL];
    return this.call(who, "POST", "/issues", { title: "Add a widget", body: "Please.", labels });
  }

  push(branch, from = branch) {
    const { world, repo, random } = this.sim;
    const parent = repo.announced.get(from);
    if (!parent) return;
    const name = `person-${++this.#pushes}`;
    const sha = repo.git.commitFiles(parent, { [random.chance(0.1) ? "shared.txt" : name]: name }, name);
    this.sim.note(`  writer pushes ${sha.slice(0, 7)} to ${branch}`);
    setBranch({ world, repo, actor: this.#actors.writer }, branch, sha);
  }

  #openPull(who) {
    const head = `topic-${this.#pushes}`;
    this.push(head, "main");
    return this.call(who, "POST", "/pulls", { title: "A change", head, base: "main" });
  }

  #remember(who, name, subject) {
    const { sim } = this;
    const { repo } = sim;
    const number = itemOf(subject);
    const sha = openPulls(repo).find((pull) => itemOf(pull) === number)?.pull.head.sha;
    // A pull request whose issue was cancelled while it was being opened answers for itself.
    const numbers = [number, subject.number];
    if (who === "writer") this.commands.push({ name, numbers, sha, second: sim.second });
  }

  #requestChanges(who, pull) {
    if (itemOf(pull) !== pull.number) this.#remember(who, "fix", pull);
    const body = who === "writer" ? "Not so." : OUTSIDERS_WORDS;
    return this.call(who, "POST", `/pulls/${pull.number}/reviews`, { event: "REQUEST_CHANGES", body });
  }

  #command(who, subject) {
    const text = this.sim.random.weighted(COMMANDS);
    this.#remember(who, text.split(" ")[0], subject);
    const body = `/worktrain ${text}${who === "outsider" && text.includes(" ") ? ` ${OUTSIDERS_WORDS}` : ""}`;
    return this.call(who, "POST", `/issues/${subject.number}/comments`, { body });
  }

  async act() {
    const { repo, random } = this.sim;
    const who = random.weighted({ writer: 3, outsider: 1 });
    const issues = repo.issues.filter(({ pull }) => !pull);
    const room = new Set(repo.issues.map(itemOf)).size < MAX_ITEMS;
    const issue = random.pick(issues);
    const pull = random.pick(openPulls(repo));
    const run = random.pick(repo.runs);
    const on = (method, subject, path, body) =>
      this.call(who, method, `/issues/${subject.number}${path}`, body);

    // Each is a weight and a deed.
    const deeds = {
      open: [room * 2, () => this.openIssue(who)],
      openPull: [room, () => this.#openPull(who)],
      command: [4, () => this.#command(who, random.pick([issue, pull ?? issue]))],
      unlabel: [0.5, () => on("DELETE", issue, `/labels/${LABEL}`)],
      relabel: [
        2,
        () =>
          on("DELETE", issue, `/labels/${LABEL}`).then(() =>
            on("POST", issue, "/labels", { labels: [LABEL] }),
          ),
      ],
      toggle: [0.5, () => on("PATCH", issue, "", { state: issue.state === "open" ? "closed" : "open" })],
      comment: [
        1,
        () => on("POST", issue, "/comments", { body: who === "writer" ? "Also this." : OUTSIDERS_WORDS }),
      ],
      pushToBase: [1, () => this.push("main")],
      ...(pull && {
        approve: [6, () => this.call(who, "POST", `/pulls/${pull.number}/reviews`, { event: "APPROVE" })],
        object: [0.7, () => this.#requestChanges(who, pull)],
        push: [1.5, () => this.push(pull.pull.head.ref)],
        close: [0.4, () => this.call(who, "PATCH", `/pulls/${pull.number}`, { state: "closed" })],
        merge: [0.4, () => this.call(who, "PUT", `/pulls/${pull.number}/merge`, {})],
      }),
      ...(run && {
        cancel: [0.4, () => this.call(who, "POST", `/actions/runs/${run.id}/cancel`)],
        rerun: [1, () => this.call(who, "POST", `/actions/runs/${run.id}/rerun`)],
      }),
    };
    const weights = Object.fromEntries(Object.entries(deeds).map(([name, [weight]]) => [name, weight]));
    await deeds[random.weighted(weights)][1]();
  }
}
