import { randomBytes } from "node:crypto";
import { mkdtemp, readFile, realpath } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Octokit } from "@octokit/core";
import { variablesForRunner } from "../agent/sandbox/environment.ts";
import { appLog } from "../app/log.ts";
import { startApp, type AppOptions, type RunningApp } from "../app/server.ts";
import { RUNNER_WORKFLOW, RUNNER_WORKFLOW_PATH } from "../core/config.ts";
import type { WorkspaceSettings } from "../core/workspace-settings.ts";
import type { Repo } from "../github/client.ts";
import { machineExecutor, type MachineOptions } from "../simulator/actions/machine.ts";
import { startGitHub, type SimulatedGitHub } from "../simulator/github.ts";
import { fullName, type RepositoryOnDisk, type World } from "../simulator/world.ts";
import { packageFile } from "../system/package-files.ts";
import { workspaceSettingsIn } from "./repository-files.ts";
import { removeScratchFolder } from "./files.ts";
import { foldersOf, repositoryRoot } from "./repository.ts";

const ROLES = ["admin", "write", "triage", "read"] as const;

export interface StageOptions {
  /** The git repository to copy. It is only read. */
  source: string;
  /** The clone that has the submodules and LFS content, if that is not the source. */
  clone?: string;
  name: string;
  model: { baseUrl: string | undefined; apiKey: string | undefined };
  /** More variables for the Action: the other providers', and those of MCP servers. */
  actionEnv?: Record<string, string>;
  /** More paths that the agent must not read. The source is hidden anyway: it holds what git ignores. */
  hidden?: string[];
  /** Where its own folder is made. */
  parent?: string;
  unsafeNoSandbox: boolean;
  /** Makes the Action fail on any connection that would leave the machine. */
  loopbackOnly: boolean;
  app?: Partial<AppOptions>;
  action?: MachineOptions["action"];
  onLine?: MachineOptions["onLine"];
}

/** A simulated GitHub with one repository, the real App, and a runner for the real Action. */
export interface Stage {
  github: SimulatedGitHub;
  repository: RepositoryOnDisk;
  app: RunningApp;
  appOptions: AppOptions;
  /** One person's token for each role. */
  tokens: Record<(typeof ROLES)[number], string>;
  gitUrl: string;
  /** Signs a browser in. */
  consoleUrl: string;
  close(): Promise<void>;
}

export async function startStage(options: StageOptions): Promise<Stage> {
  const source = await repositoryRoot(options.source);
  const hidden = [...(await foldersOf(source)), ...(options.hidden ?? [])];
  const settings = await workspaceSettingsIn(source);
  const directory = await realpath(await mkdtemp(join(options.parent ?? tmpdir(), "worktrain-")));
  const github = await startGitHub({
    directory,
    execute: machineExecutor(machineOptions({ clone: source, ...options, hidden }, directory, settings)),
  });
  const { world } = github;
  const repository = await addRepository(world, { ...options, source });
  const tokens = Object.fromEntries(
    ROLES.map((role) => [role, world.issueToken({ kind: "person", user: world.user(`${role}-user`) })]),
  );

  const appOptions: AppOptions = {
    appId: world.app.id,
    privateKey: github.privateKey,
    webhookSecret: randomBytes(16).toString("hex"),
    adminToken: randomBytes(16).toString("hex"),
    apiUrl: world.origin,
    host: "127.0.0.1",
    port: 0,
    dataDirectory: join(directory, "data"),
    log: appLog("warn", process.stderr),
    sweepMs: 5000,
    throttle: false,
    ...options.app,
  };
  const app = await startApp(appOptions);
  github.webhooks.target = { url: `${app.url}/api/github/webhooks`, secret: appOptions.webhookSecret };

  const stage: Stage = {
    github,
    repository,
    app,
    appOptions,
    tokens: tokens as Stage["tokens"],
    consoleUrl: `${app.url}/console?token=${encodeURIComponent(appOptions.adminToken ?? "")}`,
    gitUrl: `${world.origin.replace("//", `//x-access-token:${tokens.write ?? ""}@`)}/${fullName(repository)}.git`,
    async close(): Promise<void> {
      await stage.app.stop();
      await github.close();
      await removeScratchFolder(directory);
    },
  };
  return stage;
}

/** A GitHub client for the person with this role, and the repository to point it at. */
export function actAs(
  { github, tokens, repository }: Stage,
  role: keyof Stage["tokens"],
): Pick<Repo, "request" | "at"> {
  const { request } = new Octokit({ baseUrl: github.world.origin, auth: tokens[role] });
  return { request, at: { owner: repository.owner.login, repo: repository.name } };
}

function machineOptions(
  { hidden = [], clone = "", model, actionEnv, unsafeNoSandbox, loopbackOnly, action, onLine }: StageOptions,
  directory: string,
  settings: WorkspaceSettings,
): MachineOptions {
  const guard = pathToFileURL(packageFile("dist", "cli", "loopback-only.js")).href;
  return {
    directory: join(directory, "runner"),
    env: {
      ...variablesForRunner(settings),
      ...actionEnv,
      WORKTRAIN_LOCAL_CLONE: clone,
      // Set here as well, so that the key reaches no other host if a workflow leaves the variable out.
      ...(model.baseUrl ? { ANTHROPIC_BASE_URL: model.baseUrl } : {}),
      ...(loopbackOnly ? { NODE_OPTIONS: `--import=${guard}` } : {}),
    },
    actionInputs: unsafeNoSandbox ? { "unsafe-no-sandbox": "true" } : { "hidden-paths": hidden.join("\n") },
    action,
    onLine,
  };
}

export async function addRepository(
  world: World,
  { source, name, model, actionEnv }: Pick<StageOptions, "source" | "name" | "model" | "actionEnv">,
): Promise<RepositoryOnDisk> {
  const repository = world.createRepository(name, source);
  for (const role of ROLES) repository.roles.set(`${role}-user`, role);
  // A runner workflow may take each from either.
  for (const store of [repository.secrets, repository.variables]) Object.assign(store, actionEnv);
  repository.secrets.ANTHROPIC_API_KEY = model.apiKey ?? "";
  repository.variables.ANTHROPIC_BASE_URL = model.baseUrl ?? "";

  if (!repository.git.resolve(`HEAD:${RUNNER_WORKFLOW_PATH}`)) await commitRunnerWorkflow(repository);
  return repository;
}

/** Puts the standard runner workflow on the default branch, over any that is there. */
export async function commitRunnerWorkflow(repository: RepositoryOnDisk): Promise<void> {
  const { git } = repository;
  const sha = git.writeBlob(await readFile(packageFile("templates", RUNNER_WORKFLOW)));
  if (git.resolve(`HEAD:${RUNNER_WORKFLOW_PATH}`) === sha) return;
  const tree = git.writeTree("HEAD", [{ path: RUNNER_WORKFLOW_PATH, mode: "100644", sha }]);
  const commit = git.git(["commit-tree", tree, "-p", "HEAD", "-m", "Add the WorkTrain runner workflow"]);
  git.git(["update-ref", "HEAD", commit]);
  repository.announced = git.branches();
}
