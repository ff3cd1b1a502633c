import { randomBytes } from "node:crypto";
import { mkdtemp, readFile, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { pino } from "pino";
import { toolchainEnvironment } from "../agent/sandbox/environment.ts";
import { startApp, type AppOptions, type RunningApp } from "../app/server.ts";
import { RUNNER_WORKFLOW } from "../core/config.ts";
import { InputError, messageOf } from "../core/errors.ts";
import { machineExecutor, type MachineOptions } from "../simulator/actions/machine.ts";
import { startGitHub, type SimulatedGitHub } from "../simulator/github.ts";
import { fullName, type RepositoryOnDisk, type World } from "../simulator/world.ts";
import { git } from "../system/git.ts";
import { packageFile } from "../system/package-files.ts";

const ROLES = ["admin", "write", "triage", "read"] as const;

export interface StageOptions {
  /** The git repository to copy. It is only read. */
  source: string;
  name: string;
  model: { baseUrl: string | undefined; apiKey: string | undefined };
  /** More variables for the Action: the other providers', and those of MCP servers. */
  actionEnv?: Record<string, string>;
  unsafeNoSandbox: boolean;
  /** Makes the Action fail on any connection that would leave the machine. */
  loopbackOnly: boolean;
  app?: Partial<AppOptions>;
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
  close(): Promise<void>;
}

export async function startStage(options: StageOptions): Promise<Stage> {
  const source = await repositoryRoot(options.source);
  const directory = await realpath(await mkdtemp(join(tmpdir(), "worktrain-")));
  const github = await startGitHub({
    directory,
    execute: machineExecutor(machineOptions(options, directory)),
  });
  const { world } = github;
  const repository = await addRepository(world, { ...options, source });
  const tokens = Object.fromEntries(
    ROLES.map((role) => [role, world.issueToken({ kind: "person", user: world.user(`${role}-user`) })]),
  );

  const appOptions: AppOptions = {
    ...{ appId: world.app.id, privateKey: github.privateKey, webhookSecret: randomBytes(16).toString("hex") },
    ...{ apiUrl: world.origin, host: "127.0.0.1", port: 0, dataDirectory: join(directory, "data") },
    ...{ log: pino({ level: "warn" }, process.stderr), sweepMs: 5000, throttle: false },
    ...options.app,
  };
  const app = await startApp(appOptions);
  github.webhooks.target = { url: `${app.url}/api/github/webhooks`, secret: appOptions.webhookSecret };

  const stage: Stage = {
    ...{ github, repository, app, appOptions, tokens: tokens as Stage["tokens"] },
    gitUrl: `${world.origin.replace("//", `//x-access-token:${tokens.write ?? ""}@`)}/${fullName(repository)}.git`,
    async close(): Promise<void> {
      await stage.app.stop();
      await github.close();
      await rm(directory, { recursive: true, force: true });
    },
  };
  return stage;
}

export async function repositoryRoot(path: string): Promise<string> {
  try {
    const cwd = resolve(path);
    await git(["rev-parse", "--verify", "HEAD"], { cwd });
    const bare = (await git(["rev-parse", "--is-bare-repository"], { cwd })) === "true";
    return bare ? cwd : await git(["rev-parse", "--show-toplevel"], { cwd });
  } catch (error) {
    const cause = messageOf(error).includes("ENOENT")
      ? "no such folder, or git is not installed"
      : messageOf(error);
    throw new InputError(`${path} must be a git repository with at least one commit (${cause}).`);
  }
}

function machineOptions(
  { model, actionEnv, unsafeNoSandbox, loopbackOnly, onLine }: StageOptions,
  directory: string,
): MachineOptions {
  const guard = pathToFileURL(packageFile("dist", "cli", "loopback-only.js")).href;
  return {
    directory: join(directory, "runner"),
    env: {
      ...toolchainEnvironment(),
      ...actionEnv,
      // Set here as well, so that the key reaches no other host if a workflow leaves the variable out.
      ...(model.baseUrl ? { ANTHROPIC_BASE_URL: model.baseUrl } : {}),
      ...(loopbackOnly ? { NODE_OPTIONS: `--import=${guard}` } : {}),
    },
    actionInputs: unsafeNoSandbox ? { "unsafe-no-sandbox": "true" } : {},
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

  const { git: bare } = repository;
  const path = `.github/workflows/${RUNNER_WORKFLOW}`;
  if (!bare.resolve(`HEAD:${path}`)) {
    const sha = bare.writeBlob(await readFile(packageFile("templates", RUNNER_WORKFLOW)));
    const tree = bare.writeTree("HEAD", [{ path, mode: "100644", sha }]);
    bare.git([
      "update-ref",
      "HEAD",
      bare.git(["commit-tree", tree, "-p", "HEAD", "-m", "Add the WorkTrain runner workflow"]),
    ]);
    repository.announced = bare.branches();
  }
  return repository;
}
