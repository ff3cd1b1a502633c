import { setTimeout as sleep } from "node:timers/promises";
import { plan, reviewed, task } from "../support/artifacts.ts";
import { hasLabel, withApp } from "./app-rig.ts";
import { seconds, timed, times, until } from "./measure.ts";

/** Each word is a task and those that it depends on. The longest chain has four. */
const TASKS = "a b c da eab fc gc hde ief jg khi lij".split(" ").map(([id, ...after]) => task(id, after));

function depth({ dependsOn }) {
  return 1 + Math.max(0, ...TASKS.filter(({ id }) => dependsOn.includes(id)).map(depth));
}

export async function graph({ slow }) {
  const quick = await deliver("Graph of 12 tasks, jobs of 4 and 2 s", { code: 4000, review: 2000 }, false);
  if (!slow) return [quick];
  return [
    quick,
    await deliver("The same, throttled, jobs of 180 and 60 s", { code: 180_000, review: 60_000 }, true),
  ];
}

function deliver(what, { code, review }, throttle) {
  const jobs = {
    plan: { artifacts: [plan({ tasks: TASKS })] },
    code: ({ brief }) => sleep(code, { files: { [brief.job]: "Built\n" } }),
    review: () => sleep(review, reviewed("clean")),
    accept: () => sleep(review, reviewed("clean")),
  };
  return withApp({ jobs, config: { limits: { concurrency: 12 } }, app: { throttle } }, async (rig) => {
    const parent = await rig.openIssue(["worktrain:specced"]);
    await until(() => parent.comments.some(({ body }) => body.includes("WorkTrain needs you")));
    const time = await timed(async () => {
      await rig.post(rig.repo, `/issues/${parent.number}/comments`, { body: "/worktrain approve" });
      await until(() => hasLabel(parent, "done"), { minutes: 60 });
    });
    const path = Math.max(...TASKS.map(depth)) * (code + review) + review;
    return [what, `${seconds(time)} (${times(time / path)})`, seconds(path), "1.25×", time / path <= 1.25];
  });
}
