import { messageOf } from "../../core/errors.ts";
import { failuresIn, type GateResult, type GateRun } from "../../core/gate-run.ts";
import { excuseLines } from "../../core/gates/base-words.ts";
import { isWorthRepeating } from "../../core/gates/causes.ts";
import { knownRun, recipeOf } from "../../core/gates/known-runs.ts";
import { readBase, type Base } from "../../core/gates/verdict.ts";
import type { Job } from "../job-parts.ts";
import type { Project } from "./project.ts";

/** The gates on the commit that a change is measured from. They run at most once, and not if an earlier job ran them. */
export class BaseRun {
  known: Base | undefined;
  /** The run, if it was made in this job. */
  made: GateRun | undefined;
  isRunning = false;
  private outcome: Promise<Base | undefined> | undefined;

  constructor(
    private readonly job: Job,
    private readonly project: Project,
    readonly commit: string,
  ) {}

  /** Starts the run if need be. Never throws: where the base cannot be tested, nothing is excused. */
  result(): Promise<Base | undefined> {
    return (this.outcome ??= this.findOut({ remembering: true }));
  }

  /** For when this job has seen set-up fail, which an earlier one did not. */
  async resultFromThisJob(): Promise<Base | undefined> {
    await this.result();
    return this.made ? this.known : (this.outcome = this.findOut({ remembering: false }));
  }

  /** The result, if it has been asked for or costs nothing. */
  async resultIfAtHand(): Promise<Base | undefined> {
    return this.outcome || (await this.remembered(this.commit)) ? this.result() : undefined;
  }

  private async findOut(options: { remembering: boolean }): Promise<Base | undefined> {
    const { brief, emit } = this.job;
    const { commands } = this.project.parts;
    this.isRunning = true;
    try {
      const results = await this.test(this.commit, options);
      // CI has passed the tip of the base. A branch may have left it at an older commit that was truly broken.
      const onGreenCommit =
        brief.baseCiPassed && failuresIn(readBase(commands, results).results).length > 0
          ? await this.test(brief.commits.base, options)
          : undefined;
      this.known = readBase(commands, results, onGreenCommit);
      for (const { command, passed } of this.known.results)
        emit({ type: "note", text: `On the base, ${command} ${passed ? "passes" : "fails"}.` });
      for (const text of excuseLines(this.known)) emit({ type: "note", text });
    } catch (error) {
      emit({ type: "note", text: `The base could not be tested: ${messageOf(error)}` });
    }
    this.isRunning = false;
    return this.known;
  }

  private async test(commit: string, { remembering }: { remembering: boolean }): Promise<GateResult[]> {
    const { commands } = this.project.parts;
    if (commands.setup.length + commands.verify.length === 0) return [];
    const remembered = remembering && (await this.remembered(commit));
    if (remembered) return remembered;
    const tree = await this.job.store.treeOf(commit);
    // A failure here excuses a gate, so it must not be chance.
    const confirms = (failure: GateResult): boolean =>
      failure.command !== commands.extraGate && isWorthRepeating(failure);
    const results = await this.project.test(tree, commit, { confirms });
    if (commit === this.commit) this.made = { tree, recipe: recipeOf(commands, this.job.brief), results };
    return results;
  }

  private async remembered(commit: string): Promise<GateResult[] | undefined> {
    const { brief, store } = this.job;
    const { commands } = this.project.parts;
    if (!brief.knownRuns) return undefined;
    return knownRun(brief, commands, { tree: await store.treeOf(commit), gates: commands.verify });
  }
}
