import { availableParallelism } from "node:os";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../../../src/simulator/listen.ts";
import { complete, inOrder } from "../../../src/simulator/model/script.ts";
import { handoff, verdict } from "../../support/artifacts.ts";
import { shell, startProject, writing } from "../../support/job.ts";
import { hasSandbox } from "../../support/needs.ts";

afterEach(() => vi.unstubAllEnvs());

const host = { sandbox: { hidden: [] } };
const notes = (events, start) => events.filter(({ type, text }) => type === "note" && text.startsWith(start));

/** A server that set-up can reach. `ask(path)` is a command that prints its answer. */
async function server(answer = () => "") {
  const paths = [];
  const { origin, close } = await listen((request) => {
    paths.push(new URL(request.url).pathname);
    return new Response(answer(paths));
  });
  onTestFinished(close);
  const ask = (path) =>
    `node -e 'fetch(process.argv[1]).then((r) => r.text()).then(console.log)' "${origin}/${path}"`;
  return { paths, ask };
}

describe.skipIf(!(await hasSandbox()))("in the sandbox", () => {
  const manifest = (dependencies) =>
    JSON.stringify({ name: "sample", scripts: { prepare: "cp src/answer built" }, dependencies });
  const PACKAGE = {
    "package.json": manifest({ one: "file:vendor/one" }),
    "vendor/one/package.json": '{ "name": "one", "version": "1.0.0" }',
    "vendor/two/package.json": '{ "name": "two", "version": "1.0.0" }',
    "src/answer": "41\n",
    "lib/answer": "41\n",
    "test/old.sh": "test -e node_modules/one/package.json && grep 4 built\n",
  };

  test.each([
    ["a file that it never read", { "lib/answer": "42\n" }, "grep 42 lib/answer", 1],
    ["a source that it builds from", { "src/answer": "42\n" }, "grep 42 built", 2],
    [
      "the manifest",
      { "package.json": manifest({ one: "file:vendor/one", two: "file:vendor/two" }) },
      "ls node_modules/two",
      2,
    ],
  ])(
    "an install is copied or run again as need be, for a change to %s",
    async (_name, change, check, installs) => {
      const script = writing({ ...change, "test/new.sh": `${check}\n` });
      const { result, events, paths } = await startProject(PACKAGE).run("code", script, {
        host,
        setup: ["npm install --no-package-lock --offline"],
        verify: ['for file in test/*.sh; do sh "$file" || exit 1; done'],
      });
      expect([result.stop, result.proof.redGreen, paths.length]).toEqual([undefined, "red then green", 2]);
      expect(notes(events, "Set-up: ")).toHaveLength(installs);
    },
  );

  test("a copied install has what set-up left in /tmp", async () => {
    const scripts = { postinstall: "echo tool > /tmp/tool" };
    const project = startProject({ "package.json": JSON.stringify({ scripts }), "lib/answer": "41\n" });
    const { result, events } = await project.run("code", writing({ "lib/answer": "42\n" }), {
      host,
      setup: ["npm install --no-package-lock --offline"],
      verify: ["cat /tmp/tool"],
    });
    expect([result.stop, notes(events, "Set-up: ").length]).toEqual([undefined, 1]);
  });

  test("a set-up with secrets hands on its packages, and nothing built from a deleted source", async () => {
    vi.stubEnv("REGISTRY_TOKEN", "dummy-registry-token");
    const script = inOrder(shell("rm src/b"), complete(handoff()));
    const { result } = await startProject({ "src/a": "", "src/b": "" }).run("code", script, {
      host,
      setupEnv: ["REGISTRY_TOKEN"],
      setup: ['test -z "$REGISTRY_TOKEN" || mkdir -p node_modules/ours', "mkdir -p dist && cp src/* dist"],
      verify: ["echo node_modules/* dist/*"],
    });
    expect(result.gates.results[0].output).toBe("node_modules/ours dist/a");
  });

  test("what the agent does to its installed packages reaches no gate", async () => {
    const script = inOrder(
      shell("echo 42 > built; touch node_modules/forged; echo 1 > lib/answer"),
      complete(handoff()),
    );
    const { result } = await startProject(PACKAGE).run("code", script, {
      host,
      setup: ["npm install --no-package-lock --offline"],
      verify: ["grep 41 built && test ! -e node_modules/forged"],
    });
    expect([result.stop, result.change.files.length]).toEqual([undefined, 1]);
  });

  test.each([
    ["review", inOrder(shell("cat installed"), complete(verdict("clean")))],
    ["fix", inOrder(shell("cat installed; echo agent > who"), complete(handoff()))],
  ])(
    "%s: only the default branch's set-up gets a secret, and the branch starts from it",
    async (role, script) => {
      vi.stubEnv("REGISTRY_TOKEN", "dummy-registry-token");
      const [project, { paths, ask }] = [startProject({ who: "main" }), await server()];
      project.commit("topic", { who: "stranger" });
      const { result, turns } = await project.run(role, script, {
        host,
        runGates: true,
        setupEnv: ["REGISTRY_TOKEN"],
        setup: [
          ask("$(cat who)/$REGISTRY_TOKEN"),
          'test -e installed || { test "$REGISTRY_TOKEN" && echo package > installed; }',
        ],
        verify: ['grep package installed && test -z "$REGISTRY_TOKEN"'],
      });
      expect([result.stop, result.gates.results[0].passed, turns[1].results[0].text]).toEqual([
        undefined,
        true,
        "package",
      ]);
      expect(paths.filter((path) => path.includes("dummy"))).toEqual(["/main/dummy-registry-token"]);
      expect(paths).toContain("/stranger/");
    },
  );

  test("each checkout has its own services, started after its set-up, on the same port", async () => {
    const get = `node -e 'fetch("http://127.0.0.1:4567").then((r) => r.text()).then(console.log)'`;
    const serve = `node -e 'const text = fs.readFileSync("served"); http.createServer((_, r) => r.end(text)).listen(4567)'`;
    const script = inOrder(shell(`${get}; echo new > page`), complete(handoff()));
    const { result, turns } = await startProject({ page: "old\n" }).run("code", script, {
      host,
      setup: ["cp page served"],
      services: [serve],
      verify: [get],
    });
    const outputs = [result.baseGates, result.gates].map(({ results }) => results[0].output);
    expect([turns[1].results[0].text, ...outputs]).toEqual(["old", "old", "new"]);
  });

  test("what a service saves in the tree as it starts and ends is not committed", async () => {
    const serve = `node -e 'fs.writeFileSync("pid", ""); net.createServer().listen(4567);
      process.on("SIGTERM", () => process.exit(fs.writeFileSync("dump.rdb", "")))'`;
    const script = inOrder(shell("echo 1 > new"), complete(handoff()));
    const { result, paths } = await startProject().run("code", script, { host, services: [serve] });
    expect([result.stop, paths]).toEqual([undefined, ["new"]]);
  });

  test.skipIf(availableParallelism() < 2)(
    "a good tree that fails beside other runs is tested again alone",
    async () => {
      const isFirstTry = (paths) =>
        paths.at(-1) === "/new" && paths.filter((path) => path === "/new").length === 1;
      const { ask } = await server((paths) => (isFirstTry(paths) ? "crowded" : "calm"));
      const script = writing({ page: "new\n", "test/new.sh": "grep new page\n" });
      const { result, turns } = await startProject({ page: "old\n" }).run("code", script, {
        host,
        setup: [`${ask("$(cat page)")} > ~/machine`],
        verify: ["grep calm ~/machine && { test ! -e test || sh test/new.sh; }"],
      });
      expect([result.stop, turns.length, result.proof.redGreen]).toEqual([undefined, 2, "red then green"]);
      expect(result.gates.results[0].output).toContain("passed when it ran alone");
    },
  );
});
