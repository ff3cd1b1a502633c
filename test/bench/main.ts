// Each benchmark gives rows of `[what, measured, baseline, target, met]`. docs/performance.md has the methods.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import "../../src/cli/loopback-only.ts";
import { table } from "../../src/cli/output.ts";
import { calls } from "./calls.ts";
import { coldJob } from "./cold-job.ts";
import { dispatch } from "./dispatch.ts";
import { graph } from "./graph.ts";
import { largeRepository } from "./large-repository.ts";
import { realProject } from "./real-project.ts";
import { requests } from "./requests.ts";
import { scale } from "./scale.ts";
import { webhooks } from "./webhooks.ts";

const BENCHMARKS = {
  "cold-job": coldJob,
  requests,
  dispatch,
  webhooks,
  calls,
  graph,
  scale,
  "large-repository": largeRepository,
  "real-project": realProject,
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { install: { type: "boolean" }, slow: { type: "boolean" } },
});
const names = positionals.length > 0 ? positionals : Object.keys(BENCHMARKS);
if (!names.every((name) => Object.hasOwn(BENCHMARKS, name))) {
  console.error(`Usage: npm run bench -- [--install] [--slow] [${Object.keys(BENCHMARKS).join("] [")}]`);
  process.exit(2);
}

const rows = [];
for (const name of names) {
  console.error(`${name}...`);
  rows.push(...(await BENCHMARKS[name](flags)));
}
const verdict = (met) => (met === undefined ? "" : met ? "met" : "MISSED");
console.log(`\nNode ${process.version}, ${cpus().length} cores of ${cpus()[0].model}\n`);
console.log(
  table(
    ["what", "measured", "baseline", "target", ""],
    rows.map(([what, measured, baseline = "", target = "", met]) => [
      what,
      measured,
      baseline,
      target,
      verdict(met),
    ]),
  ),
);
