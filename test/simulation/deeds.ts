// What people do, at random. Each deed has a weight, which is zero or missing where it cannot be done, and an act.
import { openPulls } from "../../src/simulator/branches.ts";
import { forkOf } from "../support/people.ts";
import { CRITERIA } from "./agents.ts";
import { AUTO_MERGE, byBot, itemOf } from "./names.ts";

export const OUTSIDERS_WORDS = "words of an outsider";
export const RAISED_BUDGET = 12;
export const SIDE_BRANCH = "release";
const MAX_ITEMS = 4;
const COMMANDS = {
  retry: 3,
  review: 2,
  "fix It.": 1,
  status: 0.5,
  "ask Why?": 1,
  [`budget ${RAISED_BUDGET}`]: 0.5,
};

/** A seed has about a third of these, so that each is frequent where it occurs and no seed is slow. */
export const HABITS = [
  "retargets",
  "second thoughts",
  "forks",
  "twins",
  "stacks",
  "plans",
  "a busy base",
  "clashing changes",
  "doubtful changes",
  "careless jobs",
];

const startLabel = ({ habits }) => (habits.has("plans") ? "worktrain:specced" : "worktrain:ready");
const onIssue = ({ sim, who }, subject, method, path, body) =>
  sim.people.call(who, method, `/issues/${subject.number}${path}`, body);
const onPull = ({ sim, who, pull }, method, path, body) =>
  sim.people.call(who, method, `/pulls/${pull.number}${path}`, body);
const words = ({ who }, text) => (who === "writer" ? text : OUTSIDERS_WORDS);

/** Says it on the pull request, or sometimes on the issue. */
function command(scene, text, subject = scene.sim.random.chance(0.3) ? scene.issue : scene.subject) {
  const body = `/worktrain ${text}${scene.who === "outsider" && text.includes(" ") ? ` ${OUTSIDERS_WORDS}` : ""}`;
  return onIssue(scene, subject, "POST", "/comments", { body });
}

export function openIssue({ sim, who }) {
  const labels = [startLabel(sim), ...(sim.random.chance(0.3) ? [AUTO_MERGE] : [])];
  const criteria = `\n\n## Acceptance criteria\n\n${CRITERIA.map((line) => `- ${line}`).join("\n")}`;
  const body = `Please.${sim.random.chance(0.5) ? criteria : ""}`;
  return sim.people.call(who, "POST", "/issues", { title: "Add a widget", body, labels });
}

function openPull({ sim, who }, base, repo = sim.repo) {
  const branch = sim.people.newName("topic");
  sim.people.branch(branch, sim.repo.announced.get(base), repo);
  sim.people.push(branch, repo);
  const author = repo === sim.repo ? ({ writer: "colleague" }[who] ?? who) : "stranger";
  return sim.people.call(author, "POST", "/pulls", {
    title: "A change",
    head: `${repo.owner.login}:${branch}`,
    base,
  });
}

const otherBase = ({ pull }) => (pull.base.ref === "main" ? SIDE_BRANCH : "main");

/** The same commit again: from the same branch into another base, or from a new branch. */
function openTwin({ sim, pull }) {
  const sameBranch = pull.pull.fork === undefined && sim.random.chance(0.5);
  const head = sameBranch ? pull.pull.head.ref : sim.people.newName("twin");
  if (!sameBranch) sim.people.branch(head, pull.pull.head.sha);
  const base = sameBranch || sim.random.chance(0.5) ? otherBase(pull) : pull.pull.base.ref;
  return sim.people.call("colleague", "POST", "/pulls", { title: "The same change", head, base });
}

async function relabel(scene) {
  const label = startLabel(scene.sim);
  await onIssue(scene, scene.issue, "DELETE", `/labels/${label}`);
  return onIssue(scene, scene.issue, "POST", "/labels", { labels: [label] });
}

async function labelAutoMerge(scene) {
  await onIssue(scene, scene.pull, "DELETE", `/labels/${AUTO_MERGE}`);
  return onIssue(scene, scene.pull, "POST", "/labels", { labels: [AUTO_MERGE] });
}

const close = (scene) => onPull(scene, "PATCH", "", { state: "closed" });
const reopen = (scene) => onPull(scene, "PATCH", "", { state: "open" });
const onRun = ({ sim, who, run }, verb) => sim.people.call(who, "POST", `/actions/runs/${run.id}/${verb}`);

/** `regret` is high while a permission has just been given, which is when taking it back matters. */
export const DEEDS = {
  "open an issue": [({ room }) => room * 2, openIssue],
  "open a pull request": [
    ({ room, has }) => room * (1 + 2 * has("retargets")),
    (scene) => openPull(scene, scene.has("retargets") && scene.sim.random.chance(0.6) ? SIDE_BRANCH : "main"),
  ],
  "open a fork's pull request": [
    ({ room, has }) => room * has("forks") * 5,
    (scene) => openPull(scene, "main", forkOf(scene.sim).repo),
  ],
  "open a twin": [({ room, has, pull }) => pull && room * has("twins") * 6, openTwin],
  "stack a pull request": [
    ({ room, has, pull }) => pull && !pull.pull.fork && room * has("stacks") * 8,
    (scene) => openPull(scene, scene.pull.pull.head.ref),
  ],
  "give a command": [() => 4, (scene) => command(scene, scene.sim.random.weighted(COMMANDS))],
  "approve a plan or a push": [
    ({ has }) => has("plans") * 5 + has("doubtful changes"),
    (scene) => command(scene, "approve", scene.issue),
  ],
  "order a merge": [({ pull }) => (pull ? 4 : 0.3), (scene) => command(scene, "merge", scene.subject)],
  override: [({ pull }) => (pull ? 1 : 0.1), (scene) => command(scene, "override Fine.", scene.subject)],
  "override and order a merge": [
    ({ pull }) => pull && 1,
    (scene) => command(scene, "override Fine.", scene.pull).then(() => command(scene, "merge", scene.pull)),
  ],
  cancel: [({ has, regret }) => 0.4 + has("second thoughts") * regret, (scene) => command(scene, "cancel")],
  "cancel and ask for a review": [
    ({ pull, has, regret }) => pull && has("second thoughts") * regret,
    (scene) => command(scene, "cancel").then(() => command(scene, "review", scene.pull)),
  ],
  "remove the label": [
    () => 0.5,
    (scene) => onIssue(scene, scene.issue, "DELETE", `/labels/${startLabel(scene.sim)}`),
  ],
  "apply the label again": [() => 1.5, relabel],
  "close or reopen an issue": [
    ({ issue }) => (issue.state === "open" ? 0.4 : 1),
    (scene) =>
      onIssue(scene, scene.issue, "PATCH", "", { state: scene.issue.state === "open" ? "closed" : "open" }),
  ],
  comment: [
    () => 0.7,
    (scene) => onIssue(scene, scene.issue, "POST", "/comments", { body: words(scene, "Also this.") }),
  ],
  "push to the base": [
    ({ has }) => 1 + has("a busy base") * 7,
    ({ sim, pull }) => sim.people.push(pull?.pull.base.ref ?? "main"),
  ],
  "approve a pull request": [
    ({ pull }) => pull && 5,
    (scene) => onPull(scene, "POST", "/reviews", { event: "APPROVE" }),
  ],
  "request changes": [
    ({ pull }) => pull && 0.7,
    (scene) => onPull(scene, "POST", "/reviews", { event: "REQUEST_CHANGES", body: words(scene, "Not so.") }),
  ],
  "label a pull request auto-merge": [({ pull }) => pull && (byBot(pull) ? 0.3 : 3), labelAutoMerge],
  "push to a pull request": [
    ({ pull }) => pull && !pull.pull.fork && 1.2,
    ({ sim, pull }) => sim.people.pushToPull(pull),
  ],
  "push to a fork": [
    ({ pull, regret }) => pull?.pull.fork && 1 + regret,
    ({ sim, pull }) => sim.people.pushToPull(pull),
  ],
  "ask for a fork's review": [
    ({ pull }) => pull?.pull.fork && 6,
    (scene) => command(scene, "review", scene.pull),
  ],
  retarget: [
    ({ pull, has, regret }) => pull && has("retargets") * 2 * regret,
    (scene) => onPull({ ...scene, who: "colleague" }, "PATCH", "", { base: otherBase(scene.pull) }),
  ],
  "close a pull request": [({ pull }) => pull && 0.4, close],
  "reopen a pull request": [({ closed }) => closed && 2, (scene) => reopen({ ...scene, pull: scene.closed })],
  "close and reopen at once": [
    ({ pull, has, regret }) => pull && has("second thoughts") * regret,
    (scene) => close(scene).then(() => reopen(scene)),
  ],
  "merge by hand": [
    ({ pull }) => pull && 0.4,
    (scene) => onPull(scene, "PUT", "/merge", { merge_method: scene.sim.random.pick(["merge", "squash"]) }),
  ],
  "cancel a run": [({ run }) => run && 0.4, (scene) => onRun(scene, "cancel")],
  "run again": [({ run }) => run && 1, (scene) => onRun(scene, "rerun")],
};

/** Does one deed, or one of those named. People tend to stay with the pull request that they last spoke of. */
export async function act(sim, names = Object.keys(DEEDS)) {
  const { repo, random, history } = sim;
  const spoken = history.entries.findLast(({ name }) =>
    ["merge", "override", "approval", "auto-merge label", "cancel", "retarget", "close"].includes(name),
  );
  const pulls = openPulls(repo);
  const pull =
    (random.chance(0.5) && pulls.find(({ number }) => spoken?.saw.has(number))) || random.pick(pulls);
  const issue =
    pull && byBot(pull) ? repo.issues[itemOf(pull) - 1] : random.pick(repo.issues.filter((one) => !one.pull));
  const scene = {
    sim,
    who: random.weighted({ writer: 5, outsider: 1 }),
    pull,
    issue,
    subject: pull ?? issue,
    closed: random.pick(repo.issues.filter((one) => one.pull && !one.pull.merge && one.state === "closed")),
    run: random.pick(repo.runs),
    room: Number(new Set(repo.issues.map(itemOf)).size < MAX_ITEMS),
    regret: spoken?.saw.has(pull?.number) && !["cancel", "retarget", "close"].includes(spoken.name) ? 5 : 0.5,
    has: (habit) => Number(sim.habits.has(habit)),
  };
  const name = random.weighted(Object.fromEntries(names.map((one) => [one, DEEDS[one][0](scene) || 0])));
  if (await DEEDS[name][1](scene)) sim.saw(name);
}
