import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Parsed } from "../core/errors.ts";
import type { SourceFile } from "../core/file-problems.ts";
import { isWorkflowFile, parseWorkflows } from "../core/workflow-file.ts";
import type { Workflow } from "../core/workflow.ts";
import { packageFile } from "../system/package-files.ts";

/** The workflow files in a folder on disk, each with its path from `root`. */
export async function workflowFilesIn(root: string, folder: string): Promise<SourceFile[]> {
  const names = (await readdir(join(root, folder))).filter(isWorkflowFile).sort();
  return Promise.all(
    names.map(async (name) => ({
      path: `${folder}/${name}`,
      bytes: await readFile(join(root, folder, name)),
    })),
  );
}

/** Every workflow that a repository with these files of its own can run. */
export async function readCatalog(
  own: readonly SourceFile[],
  servers?: readonly string[],
): Promise<Parsed<Workflow[]>> {
  const builtIn = await parseWorkflows(await workflowFilesIn(packageFile(), "workflows"));
  return builtIn.ok ? parseWorkflows(own, { builtIn: builtIn.value, servers }) : builtIn;
}
