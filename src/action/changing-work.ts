import { availableParallelism } from "node:os";
import { Halt, stopOf } from "../agent/halt.ts";
import type { BaseWatch } from "../agent/informed-conversation.ts";
import type { Section } from "../core/brief.ts";
import { sizeProblem } from "../core/result-archive.ts";
import { describeFailures, type GateResult } from "../core/gate-run.ts";
import { baseNews } from "../core/gates/base-words.ts";
import { blockingFailure, isExcused, stopFor } from "../core/gates/verdict.ts";
import { blobIds, MAX_CHANGED_FILES, type Change, type JobResult } from "../core/result.ts";
import { conflictSection, leftoverMarkers, type BaseMerge } from "./git/base-merge.ts";
import { baseOf } from "./bench.ts";
import { readDiff, withCommand } from "./diff.ts";
import { Gates, haltOnFailure } from "./gates/gates.ts";
import { Prover } from "./gates/prover.ts";
import type { Range } from "./git/git-store.ts";
import type { AgentWork, Bench, Job } from "./job-parts.ts";

/** Coding or a fix: the tree that the agent leaves is tested, proved and handed back. */
export class ChangingWork implements AgentWork {
  readonly baseWatch: BaseWatch;
  /** What the whole change is measured from. */
  private readonly base: string;
  /** What the agent's checkout was made from. */
  private readonly start: string;
  private readonly prover: Prover;
  readonly gates: Gates;

  constructor(
    private readonly job: Job,
    private readonly bench: Bench,
    private readonly merge: BaseMerge | undefined,
  ) {
    this.base = baseOf(job);
    this.start = merge?.commit ?? job.brief.commits.head;
    this.gates = new Gates(job, bench.project, this.base);
    const { base } = this.gates;
    this.prover = new Prover(job, bench.project, base);
    this.baseWatch = {
      news: () => base.known && baseNews(base.known, bench.project.parts.commands),
      isTheTask: false,
    };
  }

  async prepare(): Promise<Section[] | undefined> {
    const { job, merge, gates } = this;
    const sections: Section[] = [];
    if (gates.mayOverlap) void gates.base.result();
    if (merge?.conflicts.length) sections.push(conflictSection(job, merge));
    else if (job.brief.mergeBase) {
      const results = await this.runGates();
      if (stopFor(results, { mendsBase: false }) !== "gates") return undefined;
      sections.push({
        title: "Gates",
        text: `The base merged with no conflict, but gates fail.\n\n${describeFailures(results)}`,
      });
    }
    const failure = await this.bench.workspace.setUp();
    if (failure) await this.haltIfBaseIsToBlame(failure);
    if (!gates.mayOverlap) this.bench.workspace.waitFor = gates.base.result();
    return [
      ...(this.base === this.start ? [] : [await this.soFar()]),
      ...sections,
      ...(failure ? [{ title: "Set-up failed", text: failure }] : []),
    ];
  }

  async range(): Promise<Range> {
    return { from: this.base, to: await this.bench.workspace.checkout.writeTree() };
  }

  async runGates(): Promise<GateResult[]> {
    const { gates } = this;
    const tree = await this.finalTree();
    if (gates.last?.tree === tree) return gates.last.results;
    const markers = await this.markersIn(tree);
    if (markers) return gates.record(tree, [markers]);
    void gates.base.result();
    // A change that has failed once may well fail again, and then the early run is wasted.
    const startsProof = gates.mayOverlap && !gates.last && availableParallelism() > 1;
    return gates.run(tree, this.start, startsProof ? await this.prover.startEarly(tree) : undefined);
  }

  /** A workflow may leave the gates out, but no change leaves the job untested. */
  async finish(): Promise<void> {
    haltOnFailure(await this.runGates(), { mendsBase: this.baseWatch.isTheTask });
  }

  async collect(result: JobResult): Promise<void> {
    const tree = await this.finalTree();
    this.gates.addTo(result);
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

  /** A failed set-up is the agent's to mend if its branch broke it, and CI's to stand in for if it works there. */
  private async haltIfBaseIsToBlame(failure: string): Promise<void> {
    const base = await this.gates.base.resultFromThisJob();
    const onBase = base && blockingFailure(this.bench.project.parts.commands, base.results);
    if (onBase ? !isExcused(base, onBase.command) : this.base === this.start)
      throw new Halt("setup", failure);
  }

  private async finalTree(): Promise<string> {
    await this.bench.workspace.stop();
    return this.bench.workspace.checkout.writeTree();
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
