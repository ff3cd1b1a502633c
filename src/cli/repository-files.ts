import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { readCatalog, workflowFilesIn } from "../agent/catalog.ts";
import {
  CONFIG_PATHS,
  configSchema,
  DEFAULT_CONFIG,
  parseConfig,
  workspaceSettings,
  type Config,
} from "../core/config.ts";
import { InputError, messageOf, type Parsed } from "../core/errors.ts";
import { choice, parseChecked, under, type Problem, type SourceFile } from "../core/file-problems.ts";
import { WORKFLOW_FOLDER, type Workflow } from "../core/workflow.ts";
import type { WorkspaceSettings } from "../core/workspace-settings.ts";
import { repositoryRoot } from "./repository.ts";

export interface RepositoryFiles {
  config: SourceFile | undefined;
  workflows: SourceFile[];
}

/** WorkTrain's files in a working tree, committed or not. */
export async function readRepositoryFiles(directory: string): Promise<RepositoryFiles> {
  if (!existsSync(join(directory, "/"))) throw new InputError(`${directory} is not a folder. Check --repo.`);
  const root = existsSync(join(directory, ".github"))
    ? directory
    : await repositoryRoot(directory).catch(() => directory);
  const path = CONFIG_PATHS.find((each) => existsSync(join(root, each)));
  try {
    return {
      config: path && { path, bytes: await readFile(join(root, path)) },
      workflows: existsSync(join(root, WORKFLOW_FOLDER)) ? await workflowFilesIn(root, WORKFLOW_FOLDER) : [],
    };
  } catch (error) {
    throw new InputError(`A file in ${join(root, ".github")} cannot be read: ${messageOf(error)}`);
  }
}

/** Checks each file, and that the names by which they refer to each other exist. */
export async function checkRepositoryFiles(
  files: RepositoryFiles,
): Promise<Parsed<{ config: Config; workflows: Workflow[] }>> {
  const alone = files.config && parseConfig(files.config.path, files.config.bytes);
  const servers = alone?.ok === false ? undefined : Object.keys(alone?.value.mcp ?? {});
  const catalog = await readCatalog(files.workflows, servers);
  const config: Parsed<Config> = files.config
    ? await parseChecked(files.config, configSchema, (value) =>
        catalog.ok ? unknownWorkflows(value, catalog.value) : [],
      )
    : { ok: true, value: DEFAULT_CONFIG };
  return config.ok && catalog.ok
    ? { ok: true, value: { config: config.value, workflows: catalog.value } }
    : { ok: false, problems: [config, catalog].flatMap((parsed) => (parsed.ok ? [] : parsed.problems)) };
}

/** For a command that cannot go on with a broken file. */
export async function validSettings(
  directory: string,
): Promise<{ config: Config; workflows: Workflow[]; files: RepositoryFiles }> {
  const files = await readRepositoryFiles(directory);
  const checked = await checkRepositoryFiles(files);
  if (!checked.ok) throw new InputError(checked.problems.join("\n"));
  return { ...checked.value, files };
}

/** Empty for a broken config, which the App reports in its own way. */
export async function workspaceSettingsIn(directory: string): Promise<WorkspaceSettings> {
  const { config: file } = await readRepositoryFiles(directory);
  const config = file && parseConfig(file.path, file.bytes);
  return config?.ok ? workspaceSettings(config.value) : {};
}

function unknownWorkflows({ workflows, schedules }: Config, catalog: readonly Workflow[]): Problem[] {
  const names = catalog.map(({ name }) => name);
  const known = (key: string, name: string): Problem[] => choice(key, name, names, "a workflow");
  return [
    ...under(["workflows"], known("code", workflows.code)),
    ...schedules.flatMap(({ workflow }, index) => under(["schedules", index], known("workflow", workflow))),
  ];
}
