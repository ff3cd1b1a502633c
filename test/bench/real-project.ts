// A whole coding job on a published npm package, beside that package's own cold install and test.
import { execFile } from "node:child_process";
import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { inScratchFolder } from "../../src/cli/files.ts";
import { call, complete } from "../../src/simulator/model/script.ts";
import { handoff } from "../support/artifacts.ts";
import { runJob } from "./job-rig.ts";
import { median, repeat, seconds, timed, times } from "./measure.ts";

/** A package that ships its tests. Its dependencies are taken as they were on a day when those passed. */
const PROJECTS = [{ name: "light-my-request@6.6.0", before: "2025-03-01", gate: "npm run test:unit" }];
const ROUNDS = 3;
const TARGET = 2;

/** It fails without the change, so that the job does all of its work: the base, the change, and a confirmed red. */
const CHANGE = [
  call("write_file", { path: "lib/widget.js", content: "module.exports = 42;\n" }),
  call("write_file", {
    path: "test/widget.js",
    content: 'require("assert").equal(require("../lib/widget"), 42);\n',
  }),
  complete(handoff()),
];

const run = (cwd, command, env = {}) =>
  promisify(execFile)("bash", ["-c", command], { cwd, env: { ...process.env, ...env }, maxBuffer: Infinity });

export async function realProject({ install }) {
  const rows = [];
  for (const project of PROJECTS) {
    const [what, target] = [`Job on ${project.name}`, `${TARGET}×`];
    if (!install) rows.push([what, "needs --install", "", target]);
    else {
      const { job, own, installs } = await inScratchFolder((directory) => measure(project, directory));
      rows.push([what, `${seconds(job)} (${times(job / own)})`, seconds(own), target, job / own <= TARGET]);
      rows.push(["Installs in that job", String(installs), "1"]);
    }
  }
  return rows;
}

async function measure({ name, before, gate }, directory) {
  const source = join(directory, "package");
  await run(directory, `tar xzf "$(npm pack --silent ${name})"`);
  await run(
    source,
    `npm install --package-lock-only --package-lock --ignore-scripts --no-audit --before ${before}`,
  );
  const files = { ...filesIn(source), ".github/worktrain.yml": `setup: [npm ci]\nverify: [${gate}]\n` };
  // In turns, so that a slow minute of the registry falls on both.
  const rounds = await repeat(ROUNDS, async (round) => {
    const copy = join(directory, `own-${round}`);
    cpSync(source, copy, { recursive: true });
    const cold = { npm_config_cache: `${copy}-cache`, CI: "true" };
    const own = await timed(() => run(copy, `npm ci --no-audit --no-fund && ${gate}`, cold));
    const { began, ended, log } = await runJob({ files, answers: CHANGE });
    if (!log.includes(`with only the tests, ${gate} fails`))
      throw new Error(`The job showed no red:\n${log}`);
    return { own, job: ended - began, installs: log.split("Set-up: npm ci").length - 1 };
  });
  const middle = (field) => median(rounds.map((round) => round[field]));
  return { own: middle("own"), job: middle("job"), installs: middle("installs") };
}

function filesIn(folder) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) =>
    statSync(join(folder, path)).isFile(),
  );
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(folder, path), "utf8")]));
}
