import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { byStep, call, complete, inOrder } from "../../../src/simulator/model/script.ts";
import { ScriptedModel } from "../../../src/simulator/model/server.ts";
import { handoff, verdict } from "../../support/artifacts.ts";
import { lfsFile } from "../../support/checkout.ts";
import { runCli } from "../../support/cli.ts";
import { hasSandbox } from "../../support/needs.ts";
import { commitAll, gitIn, makeRepository, writeFiles } from "../../support/repository.ts";

const LOOK = "cat lib/file lib/deep/file data.csv && git describe --abbrev=0";

function addSubmodule(repository, path, from) {
  gitIn(repository, "-c", "protocol.file.allow=always", "submodule", "add", "--quiet", from, path);
  // Nothing answers there, so the content can come only from the clone.
  gitIn(repository, "config", "--file", ".gitmodules", `submodule.${path}.url`, `../${path}-is-nowhere.git`);
  commitAll(repository);
}

test("try and review take tags, nested submodules and LFS content from the local clone", async () => {
  const { pointer, object } = lfsFile("1,2\n");
  const cwd = makeRepository({
    ".gitattributes": "*.csv filter=lfs -text\n",
    "data.csv": pointer,
    ".github/worktrain.yml": JSON.stringify({ setup: [], verify: [LOOK] }),
  });
  writeFiles(join(cwd, ".git"), object);
  gitIn(cwd, "tag", "--annotate", "--message", "First", "v1");
  addSubmodule(cwd, "lib", makeRepository({ file: "lib\n" }));
  addSubmodule(join(cwd, "lib"), "deep", makeRepository({ file: "deep\n" }));
  commitAll(cwd);

  const coding = inOrder(call("write_file", { path: "new.txt", content: "new" }), complete(handoff()));
  const review = inOrder(call("bash", { command: LOOK }), complete(verdict("clean")));
  const model = new ScriptedModel(byStep({ coding, review }));
  const { origin, close } = await model.listen();
  onTestFinished(close);
  const flags = (await hasSandbox()) ? ["--json"] : ["--json", "--unsafe-no-sandbox"];
  const options = { cwd, env: { ANTHROPIC_BASE_URL: origin, ANTHROPIC_API_KEY: model.apiKey } };
  const seen = () => model.turns.splice(0).at(-1).results[0].text;

  const tried = await runCli(["try", "Add a file", ...flags], options);
  expect([tried.code, seen()]).toEqual([0, "lib\ndeep\n1,2\nv1"]);
  expect(gitIn(cwd, "diff", "--name-only", "HEAD", JSON.parse(tried.stdout).branch)).toBe("new.txt");

  writeFiles(cwd, { "unsaved.txt": "mine" });
  const reviewed = await runCli(["review", "--base", "main", ...flags], options);
  expect([reviewed.code, seen()]).toEqual([0, "lib\ndeep\n1,2\nv1"]);
});
