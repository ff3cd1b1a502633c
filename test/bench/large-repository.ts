import { call } from "../../src/simulator/model/script.ts";
import { ONE_EDIT, runJob } from "./job-rig.ts";
import { median, megabytes, repeat, seconds, times } from "./measure.ts";

export async function largeRepository() {
  const [small, large] = [await measure(5000), await measure(50_000)];
  const row = (what, field, show) => {
    const growth = large[field] / small[field];
    return [
      `Job on 50,000 files, ${what}`,
      `${show(large[field])} (${times(growth)})`,
      show(small[field]),
      "10×",
      growth <= 10,
    ];
  };
  return [row("time", "time", seconds), row("peak memory", "memory", megabytes)];
}

async function measure(count) {
  const file = (n) => [`src/${n % 250}/part-${n}.js`, `export const part${n} = ${n};\n`.repeat(40)];
  const files = Object.fromEntries(Array.from({ length: count }, (_, n) => file(n)));
  const answers = [
    call("search", { pattern: "part4242 " }),
    call("bash", { command: "git status --short" }),
    ...ONE_EDIT,
  ];
  const jobs = await repeat(3, () => runJob({ files, answers }));
  return {
    time: median(jobs.map(({ began, ended }) => ended - began)),
    memory: median(jobs.map(({ memory }) => memory)),
  };
}
