import { Halt } from "../agent/halt.ts";
import type { JobResult } from "../core/result.ts";
import { codeList } from "../core/words.ts";
import { Gates, haltOnFailure } from "./gates/gates.ts";
import type { Project } from "./gates/project.ts";
import { Prover } from "./gates/prover.ts";
import type { BaseMerge } from "./git/base-merge.ts";
import type { Job, Work } from "./job-parts.ts";

/** Runs the gates on what a merge would put on the base. It has no agent, and hands back no change. */
export class TestingWork implements Work {
  private readonly prover: Prover;
  private readonly gates: Gates;

  constructor(
    private readonly job: Job,
    project: Project,
    /** Absent when the head holds the base already. */
    private readonly merge: BaseMerge | undefined,
  ) {
    this.gates = new Gates(job, project, job.brief.commits.base);
    this.prover = new Prover(job, project, this.gates.base);
  }

  async finish(): Promise<void> {
    if (this.merge?.conflicts.length) {
      const files = codeList(this.merge.conflicts);
      throw new Halt("gates", `The change conflicts with its base in ${files}, so no gate could run.`);
    }
    const commit = this.merge?.commit ?? this.job.brief.commits.head;
    haltOnFailure(await this.gates.run(await this.job.store.treeOf(commit), commit));
  }

  async collect(result: JobResult): Promise<void> {
    if (!this.gates.last) return;
    this.gates.addTo(result);
    result.proof = await this.prover.inspect(this.gates.last.tree);
  }
}
