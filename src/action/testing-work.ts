import { Halt } from "../agent/halt.ts";
import type { GateResult } from "../core/gate-run.ts";
import type { JobResult } from "../core/result.ts";
import { codeList } from "../core/words.ts";
import type { BaseMerge } from "./git/base-merge.ts";
import type { Job, Work } from "./job-parts.ts";
import { describeFailures, type Project } from "./project.ts";
import { Prover } from "./prover.ts";

/** Runs the gates on what a merge would put on the base. It has no agent, and hands back no change. */
export class TestingWork implements Work {
  private readonly prover: Prover;
  private gates: JobResult["gates"];

  constructor(
    private readonly job: Job,
    private readonly project: Project,
    /** Absent when the head holds the base already. */
    private readonly merge: BaseMerge | undefined,
  ) {
    this.prover = new Prover(job, project, job.brief.commits.base);
  }

  async finish(): Promise<void> {
    if (this.merge?.conflicts.length) {
      const files = codeList(this.merge.conflicts);
      throw new Halt("gates", `The change conflicts with its base in ${files}, so no gate could run.`);
    }
    const failures = describeFailures(await this.runGates());
    if (failures) throw new Halt("gates", failures);
  }

  async collect(result: JobResult): Promise<void> {
    if (!this.gates) return;
    result.gates = this.gates;
    result.proof = await this.prover.inspect(this.gates.tree);
  }

  private async runGates(): Promise<GateResult[]> {
    const { store, brief, emit } = this.job;
    const commit = this.merge?.commit ?? brief.commits.head;
    const tree = await store.treeOf(commit);
    const results = await this.project.test(tree, commit);
    for (const result of results) emit({ type: "gate", result });
    this.gates = { tree, results: await this.prover.withBlame(results) };
    return this.gates.results;
  }
}
