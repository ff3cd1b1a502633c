import { readFileSync } from "node:fs";
import { packageFile } from "../../system/package-files.ts";
import type { Permissions, Repository } from "../state.ts";
import { declaredPermissions, DEFAULT_PERMISSIONS, excess } from "./permissions.ts";
import type { Run } from "./state.ts";
import {
  readWorkflowFile,
  type WorkflowFile,
  type WorkflowJob,
  type WorkflowSource,
  type WorkflowTrigger,
} from "./workflow-file.ts";

/** A workflow with those that it calls, each job after the jobs that it needs. */
export interface Plan {
  file: WorkflowFile;
  jobs: PlannedJob[];
}

export interface PlannedJob {
  id: string;
  definition: WorkflowJob;
  permissions: Permissions;
  called: (Plan & { signature: WorkflowTrigger }) | undefined;
}

const MAX_CALL_DEPTH = 10;

/** Throws for whatever makes GitHub refuse a run before any job starts. */
export function planRun(repo: Repository, run: Run): Plan {
  /** `callers` holds what each calling job grants, the nearest first. */
  function plan({ path, source }: WorkflowSource, callers: Permissions[]): Plan {
    if (callers.length >= MAX_CALL_DEPTH) throw new Error(`${path}: workflows are nested too deeply.`);
    const file = readWorkflowFile(path, source);
    const [granted] = callers;
    const jobs = inOrder(file).map(([id, definition]): PlannedJob => {
      const permissions =
        declaredPermissions(definition.permissions ?? file.permissions) ?? granted ?? DEFAULT_PERMISSIONS;
      const beyond = granted ? excess(permissions, granted) : [];
      if (beyond.length > 0)
        throw new Error(
          `The nested job '${id}' is requesting more than it is allowed: ${beyond.join(", ")}.`,
        );
      const called =
        definition.uses && plan(calledSource(repo, run, definition.uses), [permissions, ...callers]);
      return {
        id,
        definition,
        permissions,
        called: called ? { ...called, signature: checkedSignature(definition, called.file) } : undefined,
      };
    });
    return { file, jobs };
  }
  return plan(run, []);
}

function inOrder(file: WorkflowFile): [string, WorkflowJob][] {
  const ordered = new Map<string, WorkflowJob>();
  const jobs = Object.entries(file.jobs);
  while (ordered.size < jobs.length) {
    const next = jobs.find(([id, { needs }]) => !ordered.has(id) && needs.every((need) => ordered.has(need)));
    if (!next) throw new Error("A job depends on an unknown job, or on itself.");
    ordered.set(...next);
  }
  return [...ordered];
}

function calledSource(repo: Repository, run: Run, uses: string): WorkflowSource {
  const shipped = /^[\w.-]+\/worktrain\/(\.github\/workflows\/[\w.-]+)@/i.exec(uses)?.[1];
  if (shipped) return { path: shipped, source: readFileSync(packageFile(shipped), "utf8") };
  const path = uses.replace(/^\.\//, "");
  const source = repo.git.blob(`${run.checkout.sha}:${path}`)?.toString();
  if (source === undefined) throw new Error(`${uses}: the workflow was not found.`);
  return { path, source };
}

function checkedSignature(caller: WorkflowJob, called: WorkflowFile): WorkflowTrigger {
  const signature = called.on.workflow_call;
  if (!signature) throw new Error("The workflow is not reusable: it has no `on.workflow_call` trigger.");
  checkNames("input", caller.with, signature.inputs);
  if (caller.secrets !== "inherit") checkNames("secret", caller.secrets, signature.secrets);
  return signature;
}

function checkNames(kind: string, given: object, declared: WorkflowTrigger["inputs"]): void {
  const unknown = Object.keys(given).find((name) => !(name in declared));
  if (unknown) throw new Error(`Invalid ${kind}, ${unknown} is not defined in the referenced workflow.`);
  const missing = Object.keys(declared).find((name) => declared[name]?.required && !(name in given));
  if (missing) throw new Error(`The ${kind} ${missing} is required, but not provided while calling.`);
}
