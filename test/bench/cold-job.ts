import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { inScratchFolder } from "../../src/cli/files.ts";
import { listen } from "../../src/simulator/listen.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { runJob } from "./job-rig.ts";
import { median, megabytes, repeat, seconds, timed, times } from "./measure.ts";

const run = (cwd, command, args, input) =>
  execFileSync(command, args, { cwd, input, maxBuffer: Infinity, stdio: "pipe" });

export async function coldJob({ install }) {
  // What a release tag holds, as a runner downloads it.
  const names = `${run(packageFile(), "git", ["ls-files"])}dist/action\ndist/seccomp\n`;
  const archive = run(packageFile(), "tar", ["czf", "-", "-T", "-"], names);
  const host = await listen(() => new Response(archive));
  const fetchAction = async (folder) => {
    mkdirSync(folder);
    run(folder, "tar", ["xzf", "-"], Buffer.from(await (await fetch(host.origin)).arrayBuffer()));
  };
  const jobs = await repeat(5, () => runJob({ fetchAction }));
  await host.close();

  const time = median(jobs.map(({ began, requests }) => requests[0].at - began));
  const loaded = await loadedBytes();
  const sdk = install && (await installSdk());
  const [what, target] = ["Cold job, to the first model request", "10× faster"];
  return [
    sdk
      ? [
          what,
          `${seconds(time)} (${times(sdk.time / time)} faster)`,
          seconds(sdk.time),
          target,
          sdk.time / time >= 10,
        ]
      : [what, seconds(time), "needs --install", target],
    ["Downloaded for a job", megabytes(archive.length), sdk ? `${megabytes(sdk.bytes)} on disk` : ""],
    ["Code loaded in a whole job", megabytes(loaded), "", "4 MB", loaded <= 4e6],
    ...(install
      ? [
          ["Sandbox packages, fetched and unpacked", seconds(await fetchSandboxPackages())],
          ["Install and build, from a branch", seconds(await buildFrom(archive))],
        ]
      : []),
  ];
}

/** V8's coverage report names each script that was loaded. */
function loadedBytes() {
  return inScratchFolder(async (directory) => {
    await runJob({ env: `NODE_V8_COVERAGE=${directory}` });
    const scripts = readdirSync(directory).flatMap(
      (name) => JSON.parse(readFileSync(join(directory, name), "utf8")).result,
    );
    const urls = new Set(scripts.map(({ url }) => url).filter((url) => url.includes("/dist/action/")));
    if (urls.size === 0) throw new Error("The coverage report names no script of the Action.");
    return [...urls].reduce((sum, url) => sum + statSync(fileURLToPath(url)).size, 0);
  });
}

/** With an empty cache, and with none of the package's code run. */
function installSdk() {
  return inScratchFolder(async (directory) => {
    writeFileSync(join(directory, "package.json"), "{}");
    const flags = ["--ignore-scripts", "--no-audit", "--no-fund", `--cache=${join(directory, "cache")}`];
    const time = await timed(() =>
      run(directory, "npm", ["install", ...flags, "@anthropic-ai/claude-agent-sdk"]),
    );
    return { time, bytes: parseInt(run(directory, "du", ["-sb", "node_modules"]).toString()) };
  });
}

function fetchSandboxPackages() {
  return inScratchFolder((directory) =>
    timed(() => {
      run(directory, "apt-get", ["download", "bubblewrap"]);
      for (const name of readdirSync(directory)) run(directory, "dpkg", ["--extract", name, "unpacked"]);
    }),
  );
}

/** What the launcher does first where there is no bundle. */
function buildFrom(archive) {
  return inScratchFolder((directory) => {
    run(directory, "tar", ["xzf", "-", "--exclude=dist"], archive);
    return timed(() =>
      run(directory, "env", [
        `npm_config_cache=${join(directory, ".cache")}`,
        process.execPath,
        "scripts/ready.js",
      ]),
    );
  });
}
