import { Octokit } from "@octokit/core";
import type { NewTask } from "../core/effects.ts";
import { InputError, messageOf } from "../core/errors.ts";
import { graphFileSchema, tasksOf, type GraphFile } from "../core/graph-file.ts";
import { digest, plural } from "../core/words.ts";
import { data, type Repo } from "../github/client.ts";
import { issueOnce, setLabels } from "../github/issues.ts";
import { fileTasks } from "../github/tasks.ts";
import { taskBody } from "../github/text/plan.ts";
import { githubFetch } from "../github/transport.ts";
import { git } from "../system/git.ts";
import { Failure } from "./failure.ts";
import { readYamlFile } from "./files.ts";
import { cell } from "./operate/text.ts";
import { print, table } from "./output.ts";

interface Flags {
  file: string;
  repository?: string;
  dryRun?: boolean;
  start: boolean;
  json?: boolean;
}

type Client = Pick<Repo, "request" | "at">;

interface Filed {
  parent: number;
  numbers: Map<string, number>;
}

interface Report {
  name: string;
  /** Null in a dry run, as each task's is. */
  issue: number | null;
  started: boolean;
  tasks: ({ id: string; issue: number | null; title: string; dependencies: string[] } & NewTask["options"])[];
}

export async function graph(flags: Flags): Promise<void> {
  const file = await readYamlFile(flags.file, graphFileSchema);
  const tasks = tasksOf(file);
  const filed = flags.dryRun ? undefined : await fileGraph(await connect(flags), file, flags.start);
  const report: Report = {
    name: file.name,
    issue: filed?.parent ?? null,
    started: filed !== undefined && flags.start,
    tasks: tasks.map(({ id, title, dependsOn, options }) => ({
      id,
      issue: filed?.numbers.get(id) ?? null,
      title,
      dependencies: dependsOn,
      ...options,
    })),
  };
  print(report, flags, describe);
}

async function connect({ repository }: Flags): Promise<Client> {
  const { GITHUB_TOKEN, GH_TOKEN, GITHUB_API_URL } = process.env;
  const auth = [GH_TOKEN, GITHUB_TOKEN].find(Boolean);
  if (!auth) throw new InputError("Set GITHUB_TOKEN to your own token, as `gh auth token` prints it.");
  const name = repository ?? (await git(["remote", "get-url", "origin"], { cwd: "." }).catch(() => ""));
  const [, owner, repo] = /([\w.-]+)\/([\w.-]+?)(?:\.git)?\/?$/.exec(name) ?? [];
  if (!owner || !repo) throw new InputError("Say where to file the graph, with --repository owner/name.");
  const baseUrl = GITHUB_API_URL ? { baseUrl: GITHUB_API_URL.replace(/\/+$/, "") } : {};
  const { request } = new Octokit({ auth, ...baseUrl, request: { fetch: githubFetch() } });
  return { request, at: { owner, repo } };
}

/** The label comes last, so that no task starts before its links are there. */
async function fileGraph(client: Client, file: GraphFile, start: boolean): Promise<Filed> {
  try {
    const { login: author } = await data(client.request("GET /user"));
    const route = "GET /repos/{owner}/{repo}/collaborators/{username}/permission";
    const { permission } = await data(client.request(route, { ...client.at, username: author }));
    if (permission !== "admin" && permission !== "write") throw new Error(`${author} has no write access.`);
    const body = file.description ?? "The sub-issues are the tasks.";
    const issue = { name: `graph:${digest(file)}`, title: file.name, body };
    const parent = await issueOnce(client, issue, { author, state: "open" });
    const filing = { parent, author, version: 0, tasks: tasksOf(file) };
    const numbers = await fileTasks(client, { ...filing, body: (task) => taskBody(parent, task) });
    if (start) await setLabels(client, { number: parent, add: ["worktrain:ready"], remove: [] });
    return { parent, numbers };
  } catch (error) {
    throw new Failure(
      `The graph could not be filed in ${client.at.owner}/${client.at.repo}: ${messageOf(error)}\n` +
        "The token needs write access there. Running this again files only what is missing.",
    );
  }
}

function describe({ name, issue, started, tasks }: Report): string {
  const rows = tasks.map((task) => [
    cell(task.id),
    task.issue === null ? "" : `#${task.issue}`,
    cell(task.dependencies.join(", ")),
    cell(task.title),
  ]);
  const next = started
    ? "They share that issue's budget. To raise it, comment `/worktrain budget <usd>` there."
    : "To start them, label that issue `worktrain:ready`.";
  const count = plural(tasks.length, "task");
  const ending = issue === null ? `${count}. Nothing was filed.` : `Filed ${count} under #${issue}. ${next}`;
  return `${cell(name, 200)}\n\n${table(["task", "issue", "after", "title"], rows)}\n\n${ending}`;
}
