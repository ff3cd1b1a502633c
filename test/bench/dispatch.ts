import { untilCancelled } from "../support/canned-jobs.ts";
import { withApp } from "./app-rig.ts";
import { median, ms, repeat, until } from "./measure.ts";

export function dispatch() {
  const config = { limits: { concurrency: 100 } };
  return withApp({ config, jobs: { code: untilCancelled }, app: { throttle: true } }, async (rig) => {
    let sentAt;
    rig.github.webhooks.filter = () => (sentAt ??= performance.now()) > 0;
    const samples = await repeat(11, async () => {
      const { number } = await rig.openIssue([]);
      // Longer than the pause between two comments, so that the App is idle again.
      await rig.quiet(3200);
      [rig.calls, sentAt] = [[], undefined];
      await rig.post(rig.repo, `/issues/${number}/labels`, { labels: ["worktrain:ready"] });
      const index = () => rig.calls.findIndex(({ path }) => path.endsWith("/dispatches"));
      await until(() => index() >= 0);
      return { time: rig.calls[index()].at - sentAt, reads: index() };
    });
    const time = median(samples.map((sample) => sample.time));
    const measured = `${ms(time)}, after ${median(samples.map(({ reads }) => reads))} reads`;
    return [["Label webhook to dispatch, median", measured, "", "under 200 ms", time < 200]];
  });
}
