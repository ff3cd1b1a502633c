import { setTimeout as sleep } from "node:timers/promises";
import { reviewed } from "../support/artifacts.ts";
import { hasLabel, withApp } from "./app-rig.ts";
import { until } from "./measure.ts";

/** A job lasts long enough for the App to come to rest, as a real one does. */
const later = (answer) => () => sleep(1500, answer);
const jobs = { code: later({ files: { "widget.js": "A widget\n" } }), review: later(reviewed("clean")) };

export async function calls() {
  const rows = [];
  for (const when of ["clean", "approved"])
    rows.push(...(await withApp({ jobs, config: { merge: { when } } }, (rig) => oneIssue(rig, when))));
  return [...rows, await withApp({ app: { sweepMs: 2000 } }, idleSweeps)];
}

async function oneIssue(rig, when) {
  const issue = await rig.openIssue([]);
  await sleep(500);
  rig.calls = [];
  await rig.post(rig.repo, `/issues/${issue.number}/labels`, { labels: ["worktrain:ready"] });
  if (when === "approved") {
    await until(() => issue.comments.some(({ body }) => body.includes("needs you")));
    await rig.quiet();
    await rig.post(rig.repo, "/pulls/2/reviews", { event: "APPROVE" });
  }
  await until(() => hasLabel(issue, "done"));
  await rig.quiet(3000);
  const count = (test) => rig.calls.filter(test).length;
  const [total, writes, paid] = [count(Boolean), count((call) => call.writes), count(isPaid)];
  return [
    [`Writes for one issue, merge when ${when}`, `${writes}`, "500 an hour allowed", "20", writes <= 20],
    [
      `Calls for one issue, merge when ${when}`,
      `${total}, of which ${paid} are not 304s`,
      "",
      "60",
      total <= 60,
    ],
  ];
}

function isPaid({ status }) {
  return status !== 304;
}

async function idleSweeps(rig) {
  const issue = await rig.openIssue(["worktrain:ready"]);
  await until(() => hasLabel(issue, "done"));
  await rig.startLater({ sweepMs: 2000 });
  await rig.sweeps(1);
  const made = await rig.sweeps(3);
  const paid = made.filter(isPaid).length;
  return [
    "Calls in three idle sweeps",
    `${made.length}, of which ${paid} are not 304s`,
    "",
    "only 304s",
    paid === 0,
  ];
}
