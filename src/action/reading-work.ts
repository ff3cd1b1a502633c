import { latestArtifact } from "../core/artifacts.ts";
import type { Section } from "../core/brief.ts";
import { describeGate, type GateResult } from "../core/gate-run.ts";
import { excuseLines } from "../core/gates/base-words.ts";
import type { Base } from "../core/gates/verdict.ts";
import type { JobResult } from "../core/result.ts";
import { deltaSince } from "./delta.ts";
import { readDiff, withCommand, type Diff } from "./diff.ts";
import { Gates } from "./gates/gates.ts";
import { Prover } from "./gates/prover.ts";
import type { Range } from "./git/git-store.ts";
import type { AgentWork, Bench, Job } from "./job-parts.ts";
import { stillToRead, unreadFiles } from "./unread.ts";

/** A review, a plan, an acceptance or an answer. Whatever its agent writes is thrown away. */
export class ReadingWork implements AgentWork {
  readonly gates: Gates;
  private diff: Diff | undefined;
  private unchanged = false;

  constructor(
    private readonly job: Job,
    private readonly bench: Bench,
  ) {
    this.gates = new Gates(job, bench.project, job.mergeBase);
  }

  async prepare(): Promise<Section[] | undefined> {
    const { brief, mergeBase, emit } = this.job;
    const { earlierReview, commits } = brief;
    const sections: Section[] = [];
    if (brief.role === "review" || mergeBase !== commits.head) {
      const range = { from: mergeBase, to: commits.head };
      this.diff = await readDiff(this.job, range);
      sections.push({ title: "The change", text: withCommand(range, this.diff) });
      if (brief.role === "review") sections.push(...stillToRead(this.diff));
    }
    if (earlierReview && this.diff) {
      const delta = await deltaSince(this.job, earlierReview.sha);
      // An id cannot tell apart two places in a file that look alike. The delta can.
      this.unchanged = earlierReview.changeId === this.diff.id && !delta.changed;
      sections.push(delta.section);
    }
    if (brief.runGates)
      sections.push({ title: "Gates", text: gatesText(await this.runGates(), this.gates.base.known) });
    if (!this.unchanged) return sections;
    emit({ type: "note", text: "The change is the one that was reviewed before, so no model is asked." });
    return undefined;
  }

  async range(): Promise<Range> {
    const { store, brief, mergeBase } = this.job;
    return { from: mergeBase, to: await store.treeOf(brief.commits.head) };
  }

  async runGates(): Promise<GateResult[]> {
    if (this.gates.last) return this.gates.last.results;
    await this.bench.workspace.stop();
    return this.gates.run((await this.range()).to, this.job.brief.commits.head);
  }

  finish(): Promise<void> {
    return Promise.resolve();
  }

  async collect(result: JobResult): Promise<void> {
    const { job, bench, diff, unchanged } = this;
    this.gates.addTo(result);
    if (diff && job.brief.role === "review") {
      const findings = latestArtifact(result.artifacts, "wr.review_verdict")?.findings ?? [];
      const files = new Set(findings.map(({ file }) => file?.replace(/^\.\//, "")));
      const hunks = [...diff.hunks].flatMap(([path, lines]) => (files.has(path) ? [{ path, lines }] : []));
      result.review = { changeId: diff.id, unchanged, hunks };
      result.unread = unreadFiles(diff, bench.workspace.reads);
      // No coding job has looked for weakened tests in a change that a person wrote.
      if (job.brief.runGates)
        result.proof = await new Prover(job, bench.project, this.gates.base).inspect(job.brief.commits.head);
    }
  }
}

function gatesText(results: readonly GateResult[], base: Base | undefined): string {
  const lines = results.map((gate) =>
    gate.passed ? `Passed: ${gate.command}` : `Failed:\n${describeGate(gate)}`,
  );
  return [...lines, ...(base ? excuseLines(base) : [])].join("\n\n") || "There are no gates to run.";
}
