import { setTimeout as sleep } from "node:timers/promises";
import { reviewed } from "../support/artifacts.ts";
import { hasLabel, withApp } from "./app-rig.ts";
import { until } from "./measure.ts";

/** A job lasts long enough for the App to come to rest, as a real one does. */
const later = (answer) => () => sleep(1500, answer);
const jobs = { code: later({ files: { "widget.js": "A widget\n" } }), review: later(reviewed("clean")) };

export function calls() {
  return withApp({ jobs }, async (rig) => {
    const issue = await rig.openIssue([]);
    await sleep(500);
    rig.calls = [];
    await rig.post(rig.repo, `/issues/${issue.number}/labels`, { labels: ["worktrain:ready"] });
    await until(() => hasLabel(issue, "done"));
    await rig.quiet(3000);
    const [total, writes] = [rig.calls.length, rig.calls.filter((call) => call.writes).length];
    const free = rig.calls.filter(({ status }) => status === 304).length;

    // The sweep looks again at what changed in the last minute.
    const { now } = rig.world;
    rig.world.now = () => now() + 120_000;
    await rig.start({ sweepMs: 2000 });
    const sweeps = () => rig.calls.filter(({ path }) => path.includes("sort=updated")).length;
    await until(() => sweeps() >= 2);
    await rig.quiet();
    rig.calls = [];
    await until(() => sweeps() >= 3);
    await rig.quiet();
    const paid = rig.calls.filter(({ status }) => status !== 304).length;
    return [
      ["Writes for one clean issue", `${writes}`, "500 an hour allowed", "20", writes <= 20],
      ["Calls for one clean issue", `${total}, of which ${free} are 304s`, "", "60", total <= 60],
      [
        "Calls in three idle sweeps",
        `${rig.calls.length}, of which ${paid} are not 304s`,
        "",
        "only 304s",
        paid === 0,
      ],
    ];
  });
}
