import { expect, onTestFinished } from "vitest";
import { JobRun } from "../../src/action/job.ts";
import { modelAccess } from "../../src/agent/providers/index.ts";
import { resultSchema } from "../../src/core/result.ts";
import { call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { ScriptedModel } from "../../src/simulator/model/server.ts";
import { handoff } from "./artifacts.ts";
import { commitAll, gitIn, makeRepository, scratch, writeFiles } from "./repository.ts";

const workflow = (artifact, step = {}) =>
  JSON.stringify({
    description: "A sample",
    system: "Be brief.",
    steps: [{ id: "work", prompt: "Do it.", artifact, ...step }],
  });

/** One step each, so that these tests do not depend on how the built-in workflows go about their work. */
const WORKFLOWS = {
  ".github/worktrain/workflows/change.yml": workflow("wr.coding_handoff", {
    permission: "shell",
    gate: { retries: 1 },
  }),
  ".github/worktrain/workflows/read.yml": workflow("wr.review_verdict"),
  ".github/worktrain/workflows/explain.yml": workflow("wr.diagnosis", { permission: "shell" }),
};

export const shell = (command) => call("bash", { command });

/** A script that writes these files, and then says that it is done. */
export const writing = (files) =>
  inOrder(
    {
      calls: Object.entries(files).map(([path, content]) => ({
        name: "write_file",
        input: { path, content },
      })),
    },
    complete(handoff()),
  );

/** A repository with the branches `main` and `topic`, on which jobs run with no GitHub and no runner. */
export function startProject(files = {}) {
  const directory = makeRepository({ ...WORKFLOWS, ...files });
  const git = (...args) => gitIn(directory, ...args);
  git("branch", "topic");
  return {
    directory,
    git,
    commit(branch, changes) {
      git("checkout", "--quiet", branch);
      writeFiles(directory, changes);
      return commitAll(directory);
    },
    async run(role, script, { host, limits, head = "topic", ...fields } = {}) {
      const model = new ScriptedModel(script);
      const { origin, close } = await model.listen();
      onTestFinished(close);
      const [base, headId] = git("rev-parse", "main", head).split("\n");
      const brief = {
        version: 1,
        job: "1-1",
        role,
        workflows: [["code", "fix"].includes(role) ? "change" : "read"],
        context: [],
        commits: { trusted: base, base, head: headId },
        models: { plan: "claude-opus-5-5", code: "claude-sonnet-5-5", review: "claude-opus-5-5" },
        allowedDomains: [],
        protectedPaths: [],
        reviewIgnore: [],
        limits: { turns: 20, minutes: 5, usd: 5, ...limits },
        ...fields,
      };
      const events = [];
      const { result, store } = await new JobRun(brief, {
        source: { url: directory },
        directory: scratch(),
        sandbox: "unconfined",
        secrets: [model.apiKey],
        provider: () => modelAccess({ ANTHROPIC_API_KEY: model.apiKey, ANTHROPIC_BASE_URL: origin }).provider,
        cancelled: new AbortController().signal,
        emit: (event) => events.push(event),
        ...host,
      }).run();
      expect(model.rejections).toEqual([]);
      expect(resultSchema.safeParse(result).error).toBeUndefined();

      const { turns } = model;
      /** The text of a section of the context, as the model last got it. */
      const section = (title) =>
        turns.at(-1).prompt.split(`<input title="${title}">\n`)[1]?.split("\n</input>")[0];
      return { result, store, events, turns, section, paths: result.change?.files.map(({ path }) => path) };
    },
  };
}
