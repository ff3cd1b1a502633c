import { Halt, stopOf } from "../agent/halt.ts";
import type { Section } from "../core/brief.ts";
import { sizeProblem } from "../core/result-archive.ts";
import type { GateResult } from "../core/gate-run.ts";
import { blobIds, MAX_CHANGED_FILES, type Change, type JobResult } from "../core/result.ts";
import { conflictSection, leftoverMarkers, type BaseMerge } from "./git/base-merge.ts";
import { readDiff, withCommand } from "./diff.ts";
import type { Range } from "./git/git-store.ts";
import type { AgentWork, Bench, Job } from "./job-parts.ts";
import { describeFailures } from "./project.ts";
import { Prover } from "./prover.ts";

/** Coding or a fix: the tree that the agent leaves is tested, proved and handed back. */
export class ChangingWork implements AgentWork {
  /** What the whole change is measured from. */
  private readonly base: string;
  /** What the agent's checkout was made from. */
  private readonly start: string;
  private readonly prover: Prover;
  private gates: JobResult["gates"];

  constructor(
    private readonly job: Job,
    private readonly bench: Bench,
    private readonly merge: BaseMerge | undefined,
  ) {
    this.base = merge ? job.brief.commits.base : job.mergeBase;
    this.start = merge?.commit ?? job.brief.commits.head;
    this.prover = new Prover(job, bench.project, this.base);
  }

  async prepare(): Promise<Section[] | undefined> {
    const { job, merge } = this;
    const sections: Section[] = [];
    if (merge?.conflicts.length) sections.push(conflictSection(job, merge));
    else if (job.brief.mergeBase) {
      const failures = describeFailures(await this.runGates());
      if (!failures) return undefined;
      sections.push({
        title: "Gates",
        text: `The base merged with no conflict, but gates fail.\n\n${failures}`,
      });
    }
    const failure = await this.bench.workspace.setUp();
    // On an untouched base the fault is the repository's. On a branch it may be the agent's to mend.
    if (failure && this.base === this.start) throw new Halt("setup", failure);
    return [
      ...(this.base === this.start ? [] : [await this.soFar()]),
      ...sections,
      ...(failure ? [{ title: "Set-up failed", text: failure }] : []),
    ];
  }

  async range(): Promise<Range> {
    return { from: this.base, to: await this.bench.workspace.writeTree() };
  }

  async runGates(): Promise<GateResult[]> {
    const tree = await this.bench.workspace.writeTree();
    if (this.gates?.tree !== tree) {
      const markers = await this.markersIn(tree);
      const results = markers ? [markers] : await this.bench.project.test(tree, this.start);
      for (const result of results) this.job.emit({ type: "gate", result });
      this.gates = { tree, results: markers ? results : await this.prover.withBlame(results) };
    }
    return this.gates.results;
  }

  /** A workflow may leave the gates out, but no change leaves the job untested. */
  async finish(): Promise<void> {
    const failures = describeFailures(await this.runGates());
    if (failures) throw new Halt("gates", failures);
  }

  async collect(result: JobResult): Promise<void> {
    const tree = await this.bench.workspace.writeTree();
    result.gates = this.gates;
    // Once pushed, a merge counts as resolved, and no later job would look for its conflicts.
    const untouched = result.stop && this.merge?.conflicts.length && tree === this.merge.tree;
    if (untouched || (await this.markersIn(tree))) return;
    const change = await this.change(tree);
    const excess = await this.excessIn(change);
    if (excess) {
      // This outranks any earlier stop, because the work is not kept.
      result.stop = stopOf(new Halt("too_large", `The change was thrown away: ${excess}.`));
      return;
    }
    result.change = change;
    result.proof = await (result.stop ? this.prover.inspect(tree) : this.prover.prove(tree));
  }

  private async soFar(): Promise<Section> {
    const range = { from: this.base, to: this.start };
    return { title: "The change so far", text: withCommand(range, await readDiff(this.job, range)) };
  }

  private async markersIn(tree: string): Promise<GateResult | undefined> {
    return this.merge && leftoverMarkers(this.job, this.merge, tree);
  }

  private async change(tree: string): Promise<Change> {
    const { store, brief } = this.job;
    const [parent, merged] = [brief.commits.head, this.merge && brief.commits.base];
    const files = await store.differences({ from: merged ?? parent, to: tree }, "no");
    return { parent, merged, tree, files: files.map(({ path, mode, sha }) => ({ path, mode, sha })) };
  }

  /** The App would refuse it too, but could then not read what the job spent. */
  private async excessIn(change: Change): Promise<string | undefined> {
    const { files } = change;
    if (files.length > MAX_CHANGED_FILES)
      return `it touches ${files.length} files, and the limit is ${MAX_CHANGED_FILES}`;
    const paths = new Map(files.map(({ sha, path }) => [sha, path]));
    const ids = blobIds(change);
    const sizes = await this.job.store.sizes(ids);
    return sizeProblem(ids.map((id, index) => ({ name: paths.get(id) ?? id, size: sizes[index] ?? 0 })));
  }
}
