// Starts the present App on the store, and the GitHub, that commit 38cd70e left with work in flight.
import { readFileSync } from "node:fs";
import { onTestFinished, vi } from "vitest";
import { apiClient } from "../../src/api/client.ts";
import { importStore } from "../../src/store/transfer.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { startJourney } from "./journey.ts";
import { scratch } from "./repository.ts";

const read = (name) => readFileSync(packageFile("test", "fixtures", "stores", "in-flight", name), "utf8");

/** The number of each issue and pull request, by the state that it was left in. */
export const SAVED = JSON.parse(read("github.json")).numbers;

/** The jobs that were running go on, and end as `jobs` says. */
export async function startOnSavedWork(jobs) {
  // A minute after the export, so that no job has run out of time and no spending has aged.
  const now = Date.parse(JSON.parse(read("github.json")).savedAt) + 60_000;
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true, now });
  onTestFinished(() => vi.useRealTimers());

  const dataDirectory = scratch();
  await importStore({ dataDirectory }, read("store.jsonl").split("\n"));
  const journey = await startJourney({ jobs });
  await journey.stage.app.stop();
  restoreGitHub(journey);
  await journey.restartApp({ dataDirectory, appId: journey.world.app.id });

  const { app, appOptions } = journey.stage;
  await apiClient(app.url, { authorization: `Bearer ${appOptions.adminToken}` })("resume", {});
  for (const run of journey.repo.runs.filter(({ status }) => status !== "completed"))
    journey.world.emit("run", journey.repo, run);
  return journey;
}

function restoreGitHub({ world, repo }) {
  repo.git.git(["fast-import", "--quiet", "--force"], { input: read("git.fast-export") });
  repo.announced = repo.git.branches();

  const { ids, lastId, labels } = JSON.parse(read("github.json"));
  [world.app.id, repo.installation.id, repo.id] = [ids.app, ids.installation, ids.repository];
  while (world.nextId() < lastId);

  const { issues, checks, runs } = JSON.parse(read("github.json"), (_key, value) => {
    if (value?.$user) return world.user(value.$user);
    if (value?.$app) return [world.app, world.actions].find(({ slug }) => slug === value.$app);
    return value?.$label ? labels.find(({ name }) => name === value.$label) : value;
  });
  for (const issue of issues) world.issues.set(issue.id, { repo, issue });
  for (const run of runs)
    Object.assign(run, {
      source: repo.git.blob(`${run.sha}:${run.path}`).toString(),
      cancel: new AbortController(),
    });
  Object.assign(repo, { labels, issues, checks, runs });
}
