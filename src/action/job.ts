import { join } from "node:path";
import type { Emit } from "../agent/events.ts";
import { Halt, stopOf } from "../agent/halt.ts";
import { Meter } from "../agent/meter.ts";
import type { Provider } from "../agent/provider.ts";
import { unconfinedShell, type Shell } from "../agent/sandbox/shell.ts";
import { runWorkflows } from "../agent/workflow.ts";
import type { Brief, Section } from "../core/brief.ts";
import { MAX_CHANGED_FILES, type JobResult } from "../core/result.ts";
import { Checkout } from "./checkout.ts";
import { readDiff, type Diff } from "./diff.ts";
import { GitStore, type Source } from "./git-store.ts";
import { loadWorkflows, repositorySections } from "./guidance.ts";
import { commandsFor, Project } from "./project.ts";
import { workingSandbox } from "./shell-setup.ts";
import { Workspace } from "./workspace.ts";

export interface JobHost {
  source: Source;
  /** An empty folder, by its real path. */
  directory: string;
  /** Folders that commands must not read, or `unconfined` for no sandbox at all. */
  sandbox: { hidden: string[] } | "unconfined";
  provider: () => Provider;
  cancelled: AbortSignal;
  emit: Emit;
}

/** One job, from fetch to result. Whatever goes wrong, it ends with a result that holds the work done so far. */
export class JobRun {
  private readonly meter: Meter;
  private readonly result: JobResult;
  private shell: Shell | undefined;
  private open: { project: Project; workspace: Workspace } | undefined;
  private diff: Diff | undefined;

  constructor(
    private readonly brief: Brief,
    private readonly host: JobHost,
  ) {
    this.meter = new Meter(brief.limits, host.cancelled, brief.prices);
    this.result = { version: 1, job: brief.job, artifacts: [], notes: "", spend: this.meter.spend };
  }

  async run(): Promise<{ result: JobResult; store: GitStore }> {
    const store = await GitStore.create(join(this.host.directory, "store"));
    const stop = (error: unknown): void => {
      this.result.stop ??= stopOf(this.meter.signal.aborted ? this.meter.signal.reason : error);
    };
    await this.work(store).catch(stop);
    await this.collect(store).catch(stop);
    await this.shell?.close();
    return { result: this.result, store };
  }

  private get changesTree(): boolean {
    return this.brief.role !== "review";
  }

  private async work(store: GitStore): Promise<void> {
    const { brief, host, meter, result } = this;
    const { head, trusted } = brief.commits;
    const provider = host.provider();
    const mergeBase = await store.fetch(host.source, brief.commits, meter.signal);
    const workflows = await loadWorkflows(store, trusted, brief);
    const { project, workspace } = (this.open = await this.openWorkspace(store));
    const context = [
      ...(await repositorySections(store, brief, project.parts.commands)),
      ...brief.context,
      ...(await this.stateSections(store, workspace, mergeBase)),
    ];
    const runGates = async (): ReturnType<Project["runGates"]> =>
      project.runGates(await workspace.checkout.writeTree(), head);

    const changedPaths = async (): Promise<string[]> => {
      const tree = this.changesTree ? await workspace.checkout.writeTree() : head;
      return (await store.change(mergeBase, tree)).files.map(({ path }) => path);
    };

    await runWorkflows(workflows, {
      provider,
      brief,
      meter,
      context,
      runGates,
      changedPaths,
      result,
      emit: host.emit,
      workbench: workspace,
    });
    // A workflow may leave the gates out, but no change leaves the job untested.
    if (this.changesTree) await runGates();
  }

  private async openWorkspace(store: GitStore): Promise<{ project: Project; workspace: Workspace }> {
    const { brief, host } = this;
    const { directory, emit, sandbox } = host;
    const { signal } = this.meter;
    const checkout = await Checkout.create(store, brief.commits.head, directory);
    const policy = { allowedDomains: brief.allowedDomains, readable: [store.objects] };
    const shell = (this.shell =
      sandbox === "unconfined"
        ? unconfinedShell()
        : await workingSandbox(
            { ...policy, hidden: [...sandbox.hidden, directory] },
            checkout.place,
            signal,
          ));
    const project = new Project({
      store,
      shell,
      commands: await commandsFor(store, brief),
      directory,
      signal,
      emit,
    });
    return { project, workspace: new Workspace(project, checkout, brief.protectedPaths) };
  }

  private async stateSections(store: GitStore, workspace: Workspace, mergeBase: string): Promise<Section[]> {
    const { head } = this.brief.commits;
    const sections: Section[] = [];
    if (mergeBase !== head) {
      this.diff = await readDiff(store, { from: mergeBase, to: head }, this.brief.reviewIgnore);
      sections.push({ title: this.changesTree ? "The change so far" : "The change", text: this.diff.text });
    }
    const failure = this.changesTree ? await workspace.setUp() : undefined;
    // On an untouched base the fault is the repository's. On a branch it may be the agent's to mend.
    if (failure && mergeBase === head) throw new Halt("setup", failure);
    return failure ? [...sections, { title: "Set-up failed", text: failure }] : sections;
  }

  private async collect(store: GitStore): Promise<void> {
    if (!this.open) return;
    const { project, workspace } = this.open;
    this.result.gates = project.gates;
    if (!this.changesTree) {
      this.result.unread = this.diff?.notShown.filter(({ path }) => !workspace.filesRead.has(path));
      return;
    }
    const change = await store.change(this.brief.commits.head, await workspace.checkout.writeTree());
    if (change.files.length > MAX_CHANGED_FILES) {
      throw new Error(
        `The change touches ${change.files.length} files; the limit is ${MAX_CHANGED_FILES}. Is build output missing from .gitignore?`,
      );
    }
    this.result.change = change;
  }
}
