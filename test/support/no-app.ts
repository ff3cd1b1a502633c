// A repository that uses the Action alone, through the workflows in docs/action.md.
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { packageFile } from "../../src/system/package-files.ts";
import { AT, startJourney } from "./journey.ts";

/** Each YAML block of the page, by the path that stands above it. */
export const DOCUMENTED = Object.fromEntries(
  [
    ...readFileSync(packageFile("docs", "action.md"), "utf8").matchAll(/^`(\S+)`\n\n```yaml\n([^]*?)^```/gm),
  ].map(([, path, yaml]) => [path, yaml]),
);

/** `workflows` names the documented files to install: review, issues or custom. */
export async function startWithoutApp(workflows, { files = {}, ...options }) {
  const paths = workflows.map((name) => `.github/workflows/worktrain-${name}.yml`);
  const journey = await startJourney({
    ...options,
    ci: true,
    files: {
      "README.md": "Widgets\n",
      ...files,
      ...Object.fromEntries(paths.map((path) => [path, DOCUMENTED[path]])),
    },
  });
  journey.repo.installation = undefined;

  return Object.assign(journey, {
    /** Waits for every run to end, and gives the newest. */
    async finished() {
      const { runs } = journey.repo;
      expect(runs).not.toEqual([]);
      await journey.until(() => runs.every(({ status }) => status === "completed"));
      return runs.at(-1);
    },
    async reopen(number) {
      for (const state of ["closed", "open"])
        await journey.as("write").pulls.update({ ...AT, pull_number: number, state });
    },
    botComments: (number) =>
      journey
        .issue(number)
        .comments.filter(({ user }) => user.login === "github-actions[bot]")
        .map(({ body }) => body),
    /** The API writes that workflows tried. */
    writes: () =>
      journey.exchanges.filter(({ by, method }) => by === "github-actions[bot]" && method !== "GET"),
  });
}

/** Sorted, because jobs that run side by side may start in either order. */
export const jobResults = (run) => run.jobs.map(({ check }) => `${check.name}: ${check.conclusion}`).sort();
export const outputs = (run) => run.jobs.at(-1).result.outputs;
