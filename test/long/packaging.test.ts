// These are the only tests that use the npm registry, through npm and as the machine has it set up.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { records } from "../../src/system/git.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { handoff, verdict } from "../support/artifacts.ts";
import { appVariables } from "../support/cli.ts";
import { startJourney } from "../support/journey.ts";
import { available } from "../support/needs.ts";
import { freePort } from "../support/postgres.ts";
import { commitAll, gitIn, scratch } from "../support/repository.ts";

const SLOW = { timeout: 900_000 };
const NODE_24 = packageFile(".cache/node24/node");
const hasNode24 = available("Node 24", !existsSync(NODE_24) && "run `node scripts/fetch-node.js`");

const FOR_NPM =
  /^(PATH|HOME|npm_config_(registry|cache|userconfig|globalconfig)|(https?|no)_proxy|NODE_EXTRA_CA_CERTS)$/i;
const npmEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => FOR_NPM.test(name))),
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
};

const run = (program, args, options) =>
  promisify(execFile)(program, args, { env: npmEnv, maxBuffer: Infinity, ...options });

/** The working tree's files as a repository of their own: nothing is installed or built in it. */
function freshClone() {
  const directory = scratch();
  const files = records(gitIn(packageFile(), "ls-files", "-z", "--cached", "--others", "--exclude-standard"));
  for (const file of files.filter((name) => existsSync(packageFile(name))))
    cpSync(packageFile(file), join(directory, file));
  gitIn(directory, "init", "--quiet", "--initial-branch=main");
  commitAll(directory);
  return directory;
}

async function demoAfterInstalling(spec) {
  const cwd = scratch();
  await run("npm", ["install", "--prefix", cwd, spec], { cwd });
  const env = { PATH: process.env.PATH, HOME: scratch() };
  const { stdout } = await run(join(cwd, "node_modules/.bin/worktrain"), ["demo", "--json"], { cwd, env });
  return JSON.parse(stdout.trim().split("\n").at(-1));
}

/** Takes an issue to a merge with the Action of another checkout. */
async function mergeWith(action) {
  const coding = inOrder(call("write_file", { path: "new.txt", content: "new" }), complete(handoff()));
  const journey = await startJourney({
    config: { verify: "test -f new.txt", merge: { when: "clean" } },
    script: byStep({ coding, review: inOrder(complete(verdict("clean"))) }),
    action,
  });
  await journey.untilLabel(await journey.openIssue(), "done");
  return journey.file("new.txt");
}

test("installed from `npm pack`, the demo merges", SLOW, async () => {
  const cwd = freshClone();
  symlinkSync(packageFile("node_modules"), join(cwd, "node_modules"));
  const { stdout } = await run("npm", ["pack", "--silent"], { cwd });
  expect(await demoAfterInstalling(join(cwd, stdout.trim()))).toMatchObject({ merged: true });
});

test("installed from a git URL, the demo merges", SLOW, async () => {
  expect(await demoAfterInstalling(`git+file://${freshClone()}`)).toMatchObject({ merged: true });
});

test("from a ref with no bundle, the launcher builds the Action and runs it", SLOW, async () => {
  const directory = freshClone();
  // With no job to do, the Action's own complaint shows that it was built and reached.
  const first = await run(process.execPath, [join(directory, "bin/action.js")]).catch((error) => error);
  expect(first.stdout, first.stderr).toContain("::error::");
  expect(await mergeWith({ directory, node: process.execPath })).toBe("new");
});

test.runIf(hasNode24)(
  "the release workflow makes a tag whose Action runs under Node 24 with no install",
  SLOW,
  async () => {
    const [cwd, origin, directory] = [freshClone(), scratch(), scratch()];
    gitIn(origin, "clone", "--quiet", "--bare", cwd, ".");
    gitIn(cwd, "remote", "add", "origin", origin);
    const { steps } = parse(readFileSync(join(cwd, ".github/workflows/release.yml"), "utf8")).jobs.tag;
    const release = () =>
      run("bash", ["-e", "-c", steps.flatMap((step) => step.run ?? []).join("\n")], { cwd });
    await release();
    await expect(release()).rejects.toThrow("is released already");

    const { version } = JSON.parse(readFileSync(packageFile("package.json"), "utf8"));
    const major = `v${version.split(".")[0]}`;
    expect(gitIn(origin, "tag", "--points-at", major).split("\n")).toEqual([major, `v${version}`]);
    expect(gitIn(origin, "ls-tree", "main", "dist")).toBe("");

    gitIn(directory, "clone", "--quiet", "--branch", major, origin, ".");
    expect((await run(NODE_24, ["--version"])).stdout).toMatch(/^v24\./);
    expect(await mergeWith({ directory, node: NODE_24 })).toBe("new");
    expect(gitIn(directory, "status", "--porcelain", "--ignored")).toBe("");
  },
);

/** Carries out a Dockerfile's commands in plain folders, one for each stage, with Node 24 first on the path. */
async function buildImage(context, user) {
  const env = { ...npmEnv, PATH: `${dirname(NODE_24)}:${process.env.PATH}` };
  const stages = new Map();
  const image = { env: {} };
  for (const [, word, rest] of readFileSync(join(context, "Dockerfile"), "utf8").matchAll(
    /^([A-Z]+) (.*)$/gm,
  )) {
    if (word === "FROM") stages.set(rest.split(" AS ")[1], (image.root = scratch()));
    else if (word === "WORKDIR") mkdirSync((image.cwd = join(image.root, rest)));
    else if (word === "RUN")
      await run("sh", ["-c", rest.replace("-o 1000 -g 1000", `-o ${user.uid} -g ${user.gid}`)], {
        cwd: image.cwd,
        env,
      });
    else if (word === "ENV")
      Object.assign(image.env, Object.fromEntries(rest.split(" ").map((pair) => pair.split("="))));
    else if (word === "COPY") {
      const [, stage, paths] = /^(?:--from=(\S+) )?(.*)$/.exec(rest);
      const [target, ...sources] = paths.split(" ").reverse();
      for (const source of sources) {
        const to = resolve(image.cwd, target, target.endsWith("/") ? source : "");
        cpSync(join(stage ? stages.get(stage) : context, source), to, {
          recursive: true,
          verbatimSymlinks: true,
        });
      }
    } else image[word] = rest;
  }
  chmodSync(image.root, 0o755);
  cpSync(NODE_24, join(image.root, "node"));
  return image;
}

test.runIf(hasNode24)(
  "the image's commands give an App that works, as a user who is not root",
  SLOW,
  async () => {
    const user =
      process.getuid() === 0 ? { uid: 1000, gid: 1000 } : { uid: process.getuid(), gid: process.getgid() };
    const image = await buildImage(freshClone(), user);
    expect(image.USER).toBe("1000:1000");

    const journey = await startJourney();
    await journey.stage.app.stop();
    journey.stage.github.runners.resize(0);
    const number = await journey.openIssue();
    const port = await freePort();
    const env = {
      ...image.env,
      ...appVariables(journey.stage),
      PORT: port,
      PATH: image.root,
    };
    const options = { ...user, cwd: image.cwd, env };
    const [program, ...args] = [...JSON.parse(image.ENTRYPOINT), ...JSON.parse(image.CMD)];
    const [checker, ...check] = JSON.parse(image.HEALTHCHECK.replace("CMD ", ""));
    await expect(run(checker, check, options)).rejects.toThrow();

    const app = spawn(program, args, { ...options, stdio: ["ignore", "ignore", "inherit"] });
    onTestFinished(() => void app.kill("SIGKILL"));
    await journey.untilStatus(number, "coding");
    await run(checker, check, options);
    const page = await fetch(`http://127.0.0.1:${port}/console/main.js`, {
      headers: { authorization: `Bearer ${env.WORKTRAIN_ADMIN_TOKEN}` },
    });
    expect(page.status).toBe(200);
    app.kill("SIGTERM");
    expect(await once(app, "exit")).toEqual([0, null]);
  },
);
