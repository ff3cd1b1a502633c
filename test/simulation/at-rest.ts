// Once all is quiet, whatever was asked for is done, or waits for a person who has been told why.
import { openPulls } from "../../src/simulator/branches.ts";
import { loadItem } from "../../src/store/items.ts";
import { checkOpenChecks } from "./merges/landings.ts";
import { must } from "./must.ts";
import { byBot, byWriter, CHECK, hasLabel, isStatus, isWanted, START_LABELS } from "./names.ts";

const [LOST, SILENT] = ["Nothing is lost", "Never silent"];

export async function checkAtRest(sim) {
  const { repo, store, history } = sim;
  // What was under way when the store was lost went with it.
  const remembered = (thing) => store.eraOf(thing) === store.losses.length;
  const checks = repo.checks.filter(({ name }) => name === CHECK);
  for (const { id, status } of checks.filter(remembered))
    must(status === "completed", LOST, `check ${id} never ended.`);
  checkOpenChecks(sim);

  for (const { number, comments } of repo.issues) {
    const orders = comments.filter((comment) => byWriter(comment) && comment.body.startsWith("/worktrain"));
    const heard = orders.filter(remembered).every(({ reactions }) => reactions.length > 0);
    must(heard, LOST, `a command on #${number} was not heard.`);
  }
  for (const issue of openPulls(repo).filter((one) => !byBot(one))) {
    const checked = checks.some(({ sha }) => sha === issue.pull.head.sha);
    const excused =
      history.about(issue, "cancel").length > 0 ||
      !history.about(issue, "open", "push", "reopen").some(remembered);
    must(checked || excused, LOST, `the head of #${issue.number} has no check.`);
  }
  for (const issue of repo.issues.filter(({ pull }) => !pull)) await checkIssue(sim, issue);
}

async function checkIssue(sim, issue) {
  const { number, comments, events } = issue;
  const wanted = isWanted(issue);
  const { item, rest } = await loadItem(sim.db, { repo_id: sim.repo.id, number });
  const phase = item.phase.name;
  const applied = events.findLast(
    ({ event, label }) => event === "labeled" && START_LABELS.includes(label.name),
  );
  const waits = wanted && rest?.person;
  const ended = ["done", "cancelled"].includes(phase) || (phase === "idle" && !(wanted && byWriter(applied)));
  must(waits || ended, LOST, `#${number} is left ${phase}.`);
  if (!rest?.notice && !wanted) return;

  const status = comments.find(isStatus)?.body ?? "";
  const shown = [rest?.notice?.reason, rest?.notice?.next].every((text) => text && status.includes(text));
  must(shown, SILENT, `the status of #${number} does not say "${rest?.notice?.reason}".`);
  const called = comments.some((comment) => byBot(comment) && comment.body.includes("@writer"));
  must(!waits || called, SILENT, `nobody is called to #${number}.`);
  const inProgress = Boolean(waits && phase !== "blocked");
  must(hasLabel(issue, "worktrain:in-progress") === inProgress, SILENT, `#${number} has the wrong label.`);
}
