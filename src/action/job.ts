import { join } from "node:path";
import type { Emit } from "../agent/events.ts";
import { Halt, stopOf } from "../agent/halt.ts";
import { McpTools } from "../agent/mcp/index.ts";
import { Meter } from "../agent/meter.ts";
import type { Provider } from "../agent/provider.ts";
import { setUpSecrets } from "../agent/sandbox/environment.ts";
import { BRIEF_FIELDS, changesTree, type Brief, type Section } from "../core/brief.ts";
import { messageOf } from "../core/errors.ts";
import { blobIds, type JobResult } from "../core/result.ts";
import { maskedCopy, masker, withoutSecrets } from "../core/secrets.ts";
import { AgentRun } from "./agent-run.ts";
import { mergeTheBase } from "./git/base-merge.ts";
import { openBench, type BenchHost } from "./bench.ts";
import { ChangingWork } from "./changing-work.ts";
import { Downloads } from "./git/downloads.ts";
import { GitStore } from "./git/git-store.ts";
import { missingSections } from "./git/left-out.ts";
import type { Source } from "./git/source.ts";
import { loadWorkflows, repositorySections } from "./guidance.ts";
import type { Bench, Job, Work } from "./job-parts.ts";
import { ReadingWork } from "./reading-work.ts";
import { TestingWork } from "./testing-work.ts";
import { upstreamSpec } from "./upstream-spec.ts";

export interface JobHost extends BenchHost {
  source: Source;
  provider: () => Provider;
  cancelled: AbortSignal;
  emit: Emit;
}

/** One job, from fetch to result. Whatever goes wrong, it ends with a result that holds the work done so far. */
export class JobRun {
  private readonly meter: Meter;
  private readonly result: JobResult;
  private readonly mask: (text: string) => string;
  private readonly emit: Emit = (event) =>
    this.host.emit(maskedCopy(event, (text) => withoutSecrets(this.mask(text))));
  private readonly mcp: McpTools;
  private bench: Bench | undefined;
  private work: Work | undefined;
  private agent: AgentRun | undefined;

  constructor(
    private readonly brief: Brief,
    private readonly host: JobHost,
  ) {
    this.meter = new Meter(brief.limits, host.cancelled, brief.prices);
    this.result = {
      version: 1,
      job: brief.job,
      artifacts: [],
      notes: "",
      spend: this.meter.spend,
      briefFields: BRIEF_FIELDS,
    };
    this.mask = masker([...(host.secrets ?? []), ...setUpSecrets(brief)]);
    const { directory } = host;
    this.mcp = new McpTools(brief.mcp ?? {}, {
      env: process.env,
      directory,
      signal: this.meter.signal,
      emit: this.emit,
    });
  }

  async run(): Promise<{ result: JobResult; store: GitStore }> {
    const { result, meter } = this;
    const store = await GitStore.create(join(this.host.directory, "store"));
    const stop = (error: unknown): void => {
      result.stop ??= stopOf(meter.signal.aborted ? meter.signal.reason : error);
    };
    await (this.brief.testOnly ? this.testOnly(store) : this.runAgent(store)).catch(stop);
    await this.collect(store).catch(stop);
    // After collecting, so that nothing it does can alter the change.
    await this.agent?.diagnose().catch((error: unknown) => {
      this.emit({ type: "note", text: `There is no diagnosis: ${messageOf(error)}` });
    });
    await Promise.allSettled([this.bench?.project.close(), this.bench?.workspace.remove(), this.mcp.close()]);
    return { result: maskedCopy(result, this.mask), store };
  }

  private async fetch(store: GitStore): Promise<Job> {
    const { brief, host, meter, emit } = this;
    const [{ source }, { signal }] = [host, meter];
    const mergeBase = await store.fetch(source, brief.commits, signal);
    await Downloads.enable(store, { source, trusted: brief.commits.trusted, signal }).history(brief.commits);
    return { brief, source, store, mergeBase, signal, emit };
  }

  private async testOnly(store: GitStore): Promise<void> {
    const job = await this.fetch(store);
    const merge = await mergeTheBase(job);
    const { project } = await this.openBench(job, merge?.commit ?? job.brief.commits.head);
    this.work = new TestingWork(job, project, merge);
    await this.work.finish();
  }

  private async runAgent(store: GitStore): Promise<void> {
    const { brief, host, meter, mcp, result } = this;
    const provider = host.provider();
    const job = await this.fetch(store);
    const workflows = await loadWorkflows(store, brief.commits.trusted, brief);

    const merge = changesTree(brief.role) ? await mergeTheBase(job) : undefined;
    const bench = await this.openBench(job, merge?.commit ?? brief.commits.head);
    const work = changesTree(brief.role) ? new ChangingWork(job, bench, merge) : new ReadingWork(job, bench);
    this.work = work;
    const state = await work.prepare();
    if (state) {
      const task = [
        ...(await repositorySections(store, brief, bench.project.parts.commands)),
        ...missingSections(bench.workspace.checkout),
        ...brief.context,
        ...(await this.upstreamSections()),
      ];
      this.agent = new AgentRun({ job, bench, work, provider, meter, mcp, result, task });
      await this.agent.run(workflows, state);
    }
    await work.finish();
  }

  private async openBench(job: Job, commit: string): Promise<Bench> {
    return (this.bench = await openBench(job, commit, this.host));
  }

  private async upstreamSections(): Promise<Section[]> {
    if (!this.brief.upstreamSpec) return [];
    const { problem, ...section } = await upstreamSpec(this.brief.upstreamSpec, this.meter.signal);
    if (problem) this.emit({ type: "note", text: problem });
    return [section];
  }

  private async collect(store: GitStore): Promise<void> {
    const { result } = this;
    await this.work?.collect(result);
    const { change } = result;
    if (!change) return;
    delete result.change;
    const contents = [...(await store.blobs(blobIds(change))).values()].map((blob) =>
      blob.toString("latin1"),
    );
    if ([...contents, ...change.files.map(({ path }) => path)].some((text) => this.mask(text) !== text)) {
      const detail =
        "The change holds one of the job's own secrets, so it was thrown away. Replace that secret.";
      // This outranks any earlier stop: a person must hear of it.
      result.stop = stopOf(new Halt("misconfigured", detail));
    } else result.change = change;
  }
}
