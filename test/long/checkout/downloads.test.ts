import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { listen } from "../../../src/simulator/listen.ts";
import { complete, inOrder } from "../../../src/simulator/model/script.ts";
import { gitSync } from "../../../src/system/git.ts";
import { handoff } from "../../support/artifacts.ts";
import { checkOut, commitVerbatim, gitmodules, lfsFile } from "../../support/checkout.ts";
import { shell, startProject } from "../../support/job.ts";
import { gitIn, writeFiles } from "../../support/repository.ts";
import { startSite } from "../../support/site.ts";

const headOf = (repository) => gitIn(repository, "rev-parse", "HEAD");

/** A simulated GitHub on which the token can read every repository that is published, unless it is `closed`. */
async function startHost() {
  const { world, github } = await startSite();
  const token = world.issueToken({ kind: "person", user: world.user("reader") });
  return {
    github,
    token,
    publish(name, files, { closed = false } = {}) {
      const repo = world.createRepository(name, typeof files === "string" ? files : commitVerbatim(files));
      if (!closed) repo.roles.set("reader", "read");
      const { directory } = repo.git;
      return { directory, pin: headOf(directory), source: { url: `${world.origin}/${name}.git`, token } };
    },
  };
}

/** Another host, which asks everyone for a password and notes what it is sent. */
async function startStranger() {
  const sent = [];
  const { origin, close } = await listen((request) => {
    sent.push(request.headers.get("authorization"));
    return new Response("", { status: 401, headers: { "www-authenticate": 'Basic realm="x"' } });
  });
  onTestFinished(close);
  return { origin, sent };
}

function longHistory(length) {
  const cwd = commitVerbatim({ file: "1" });
  gitIn(cwd, "tag", "--annotate", "--message", "First", "v1");
  const commit = "commit refs/heads/main\ncommitter A <a@example.com> 0 +0000\ndata 1\nA\n";
  gitSync(["fast-import", "--quiet"], { cwd, input: `${commit}from main^0\n${commit.repeat(length - 2)}` });
  gitIn(cwd, "tag", "later", gitIn(cwd, "commit-tree", "-p", "HEAD", "-m", "Later", "HEAD^{tree}"));
  return cwd;
}

test("a checkout has all its history and the tags on it, and a later fetch takes none away", async () => {
  const url = longHistory(300);
  const { sh, checkout, store, head } = await checkOut(url);
  expect([sh("git describe | cut -d- -f1,2; git tag"), checkout.missing]).toEqual(["v1-299\nv1\n", []]);
  await store.fetch({ url }, { base: head, head }, new AbortController().signal);
  expect(store.isShallow).toBe(false);
});

test("past the limit on size or on time, a checkout has less history and says so", async () => {
  const history = longHistory(300);
  const small = await checkOut(history, { limits: { history: { seconds: 600, megabytes: 0 } } });
  expect(Number(small.sh("git rev-list --count HEAD"))).toBeLessThan(300);
  expect(small.checkout.missing).toEqual([expect.stringMatching(/history.*limit of 0 MB/)]);

  const host = await startHost();
  const { directory, source } = host.publish("acme/app", history);
  let fetches = 0;
  host.github.intercept = (request, next) =>
    request.method === "GET" && ++fetches > 1 ? new Promise(() => {}) : next(request);
  const slow = await checkOut(directory, { source, limits: { history: { seconds: 0.2, megabytes: 100 } } });
  expect(slow.sh("git rev-list --count HEAD")).toBe("1\n");
  expect(slow.checkout.missing).toEqual([expect.stringMatching(/history.*limit of 0.2 s/)]);
});

test("submodules come nested and by relative addresses, and an edit in one is named and left out", async () => {
  const host = await startHost();
  const deep = host.publish("other/deep", { file: "deep\n" });
  const lib = host.publish("acme/lib", {
    file: "lib\n",
    ...gitmodules({ deep: ["../../other/deep.git", deep.pin] }),
  });
  commitVerbatim({ file: "not pinned" }, lib.directory);
  const app = host.publish("acme/app", gitmodules({ "vendor/lib": ["git@127.0.0.1:acme/lib.git", lib.pin] }));
  const { sh, change, checkout } = await checkOut(app.directory, app);
  expect(checkout.missing).toEqual([]);
  expect(
    sh("git submodule -q update --init --recursive; git status --short; cat vendor/lib/{,deep/}file"),
  ).toBe("lib\ndeep\n");
  expect(sh(`grep -rl ${host.token} ../.. || true`)).toBe("");

  sh("cd vendor/lib; echo x > deep/file; echo x > new; rm -r .git; mkfifo .git");
  expect(await change()).toEqual({});
  expect(await checkout.uncommittable()).toEqual([
    { path: "vendor/lib/deep/file", why: "submodule" },
    { path: "vendor/lib/new", why: "submodule" },
  ]);
  expect(await checkout.wrote("vendor/lib/new", true)).toEqual({ path: "vendor/lib/new", why: "submodule" });
  sh("rm -r vendor .gitmodules");
  expect(await change()).toEqual({ ".gitmodules": null, "vendor/lib": null });
});

test("only the trusted branch says where submodules are, no other host gets the token, and each failure has its fix", async () => {
  const [host, stranger, planted] = await Promise.all([startHost(), startStranger(), startStranger()]);
  const { pin } = host.publish("acme/lib", { file: "lib" });
  host.publish("acme/private", { file: "x" }, { closed: true });
  const modules = {
    elsewhere: [`${stranger.origin}/lib.git`, pin],
    lib: ["../lib.git", pin],
    moved: ["../moved.git", pin],
    private: ["../private.git", pin],
  };
  host.github.intercept = async (request, next) =>
    request.url.includes("moved.git")
      ? Response.redirect(`${stranger.origin}/moved.git/info/refs?service=git-upload-pack`, 301)
      : next(request);
  const listed = gitmodules({ ...modules, skipped: [`${stranger.origin}/skipped.git`, pin] });
  const app = host.publish("acme/app", {
    ...listed,
    ".gitmodules": `${listed[".gitmodules"]}update = none\n`,
  });
  const url = `${planted.origin}/lib.git`;
  commitVerbatim(gitmodules({ ...modules, lib: [url, pin], added: [url, pin] }), app.directory);

  const { sh, checkout } = await checkOut(app.directory, { source: app.source, trusted: app.pin });
  expect(checkout.missing).toEqual([
    expect.stringMatching(/`added` is empty: the default branch does not have it/),
    expect.stringMatching(/`elsewhere` is empty.*no token goes to another host/),
    expect.stringMatching(/`moved` is empty/),
    expect.stringMatching(/`private` is empty.*`github-token` that can read it/),
  ]);
  expect(sh("cat lib/file")).toBe("lib");
  expect([stranger.sent, planted.sent]).toEqual([[null, null], []]);
});

const LFS_ATTRIBUTES = { ".gitattributes": "*.csv filter=lfs diff=lfs merge=lfs -text\n" };

test("LFS files have their content, within the limit, and no change stores a raw file or a spoilt pointer", async () => {
  const host = await startHost();
  const [small, large, lost, wrong] = ["1,2\n", "3,4\n".repeat(500), "5,6\n", "7,8\n"].map(lfsFile);
  const pointers = { "small.csv": small, "large.csv": large, "lost.csv": lost, "wrong.csv": wrong };
  const app = host.publish("acme/app", {
    ...LFS_ATTRIBUTES,
    ...Object.fromEntries(Object.entries(pointers).map(([path, { pointer }]) => [path, pointer])),
  });
  writeFiles(app.directory, { ...small.object, ...large.object, [Object.keys(wrong.object)[0]]: "0,0\n" });
  const limits = { lfs: { seconds: 600, megabytes: 0.001 } };
  const { sh, change, checkout } = await checkOut(app.directory, { source: app.source, limits });
  expect(sh("git status --short; cat small.csv large.csv wrong.csv")).toBe(
    `1,2\n${large.pointer}${wrong.pointer}`,
  );
  expect(checkout.missing).toEqual([expect.stringMatching(/LFS.*`large.csv`, `lost.csv`, `wrong.csv`/)]);

  sh(
    "cp small.csv copy.csv; mv lost.csv moved.csv; for name in small large new; do echo 9,9 >> $name.csv; done",
  );
  expect(await change()).toEqual({ "copy.csv": small.pointer, "lost.csv": null, "moved.csv": lost.pointer });
  const named = async () => (await checkout.uncommittable()).map(({ path, why }) => `${path} ${why}`).sort();
  expect(await named()).toEqual(["large.csv lfs", "new.csv lfs", "small.csv lfs"]);
  expect(sh("git checkout -- small.csv; rm .gitattributes; cat small.csv")).toBe("1,2\n");
  expect(await named()).toEqual(["large.csv lfs"]);
});

test("an LFS file whose content is there can be moved or deleted", async () => {
  const host = await startHost();
  const [a, b] = ["1,2\n", "3,4\n"].map(lfsFile);
  const app = host.publish("acme/app", { ...LFS_ATTRIBUTES, "a.csv": a.pointer, "b.csv": b.pointer });
  writeFiles(app.directory, { ...a.object, ...b.object });
  const { sh, change } = await checkOut(app.directory, { source: app.source });
  expect(sh("cat a.csv b.csv; mv a.csv c.csv; rm b.csv")).toBe("1,2\n3,4\n");
  expect(await change()).toEqual({ "a.csv": null, "b.csv": null, "c.csv": a.pointer });
});

test("a job whose agent keeps a change to an LFS file stops, and names LFS", async () => {
  const { pointer, object } = lfsFile("1,2\n");
  const project = startProject({ ...LFS_ATTRIBUTES, "data.csv": pointer });
  writeFiles(join(project.directory, ".git"), object);
  const agent = inOrder(
    shell("echo 3,4 >> data.csv; cat data.csv"),
    complete(handoff()),
    complete(handoff()),
  );
  const { result, paths, turns } = await project.run("code", agent);
  expect(turns.slice(1).map(({ results }) => results[0].text)).toEqual([
    "1,2\n3,4",
    expect.stringContaining("`data.csv`: it is stored in Git LFS"),
  ]);
  expect([result.stop, paths]).toEqual([
    { cause: "misconfigured", detail: expect.stringMatching(/Git LFS.*`data.csv`/) },
    [],
  ]);
});
