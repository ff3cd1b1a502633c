import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { Checkout } from "../../src/action/git/checkout.ts";
import { Downloads, LIMITS } from "../../src/action/git/downloads.ts";
import { GitStore } from "../../src/action/git/git-store.ts";
import { gitSync } from "../../src/system/git.ts";
import { gitIn, scratch } from "./repository.ts";

/**
 * Commits these bytes whatever .gitattributes and .gitignore say, to `main` of a repository that is made if need
 * be. A file is its content, or `{ pin }` for a submodule.
 */
export function commitVerbatim(files, directory = scratch()) {
  gitIn(directory, "init", "--quiet", "--bare", "--initial-branch=main");
  const parent = gitIn(directory, "branch") ? "from refs/heads/main^0\n" : "";
  const entries = Object.entries(files).flatMap(([path, file]) =>
    file.pin
      ? [`M 160000 ${file.pin} ${path}\n`]
      : [`M 100644 inline ${path}\ndata ${Buffer.byteLength(file)}\n`, file, "\n"],
  );
  const start = `commit refs/heads/main\ncommitter A <a@example.com> 0 +0000\ndata 1\nA\n${parent}`;
  const input = Buffer.concat([start, ...entries].map((part) => Buffer.from(part)));
  gitSync(["fast-import", "--quiet"], { cwd: directory, input });
  return directory;
}

/** Checks out a repository's HEAD as a job does. `source` overrides where it is fetched from. */
export async function checkOut(repository, { source = { url: repository }, limits, trusted } = {}) {
  const [directory, { signal }] = [scratch(), new AbortController()];
  const head = gitIn(repository, "rev-parse", "HEAD");
  const commits = { base: head, head, trusted: trusted ?? head };
  const store = await GitStore.create(join(directory, "store"));
  await store.fetch(source, commits, signal);
  const options = { source, trusted: commits.trusted, signal, limits: { ...LIMITS, ...limits } };
  await Downloads.enable(store, options).history(commits);
  const checkout = await Checkout.create(store, head, directory);
  const { tree: cwd, home } = checkout.place;
  return {
    store,
    head,
    checkout,
    sh: (command) =>
      execFileSync("bash", ["-ec", command], {
        cwd,
        env: { PATH: process.env.PATH, HOME: home },
        timeout: 30_000,
      }).toString(),
    /** What the commit would change: each file's content, or null if it is deleted. */
    async change() {
      const files = await store.differences({ from: head, to: await checkout.writeTree() }, "no");
      const blobs = await store.blobs(files.flatMap(({ sha }) => sha ?? []));
      return Object.fromEntries(files.map(({ path, sha }) => [path, sha && blobs.get(sha).toString()]));
    },
  };
}

/** The files for these submodules, each given by its path as `[url, pin]`. */
export function gitmodules(submodules) {
  const entries = Object.entries(submodules);
  const sections = entries.map(([path, [url]]) => `[submodule "${path}"]\npath = ${path}\nurl = ${url}\n`);
  return {
    ".gitmodules": sections.join(""),
    ...Object.fromEntries(entries.map(([path, [, pin]]) => [path, { pin }])),
  };
}

/** The pointer for some content, and the file that git-lfs keeps for it in a git directory. */
export function lfsFile(content) {
  const oid = createHash("sha256").update(content).digest("hex");
  return {
    pointer: `version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize ${content.length}\n`,
    object: { [`lfs/objects/${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`]: content },
  };
}
