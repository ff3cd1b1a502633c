import { messageOf } from "../../core/errors.ts";
import { gateDefinition, type GateDefinition } from "../../core/gate-definition.ts";
import type { GateResult } from "../../core/gate-run.ts";
import { gatesToRun } from "../../core/gates/verdict.ts";
import { MAX_PROOF_ENTRIES, redGate, redGreen, type Proof } from "../../core/proof.ts";
import {
  changedTests,
  isTestPath,
  mayHoldTests,
  weakenedTests,
  type FileEdit,
} from "../../core/test-files.ts";
import { clipMiddle } from "../../core/words.ts";
import type { TreeDifference } from "../git/git-store.ts";
import type { Job } from "../job-parts.ts";
import type { BaseRun } from "./base-run.ts";
import type { SideRun } from "./gates.ts";
import type { Project } from "./project.ts";

/** A new test may well hang on the old code, and must not take the rest of the job's time. */
const SHARE_OF_TIME = 1 / 4;
const MAX_RED_OUTPUT = 4000;

type Outcome = Pick<Proof, "redGreen" | "red">;

/** Finds out what a change proves. That takes one more run of the gates: on the base with only the tests. */
export class Prover {
  private early: { tree: string; results: Promise<GateResult[] | undefined> } | undefined;

  constructor(
    private readonly job: Job,
    private readonly project: Project,
    private readonly base: BaseRun,
  ) {}

  /** Starts the run that `prove` will need if the tree passes its gates. */
  async startEarly(tree: string): Promise<SideRun | undefined> {
    const testsAlone = await this.orNothing(async () => this.testsAlone(await this.differences(tree)));
    if (!testsAlone || testsAlone === tree) return undefined;
    const cancelling = new AbortController();
    const results = this.test(testsAlone, cancelling);
    this.early = { tree: testsAlone, results };
    return {
      cancel: async () => {
        this.early = undefined;
        cancelling.abort();
        await results;
      },
    };
  }

  /** For a tree that passed the gates: also finds out whether its tests fail without it. Never throws. */
  prove(tree: string): Promise<Proof | undefined> {
    return this.proofOf(tree, { mayRunGates: true });
  }

  /** What can be said by reading the change, with no further run of the gates. Never throws. */
  inspect(tree: string): Promise<Proof | undefined> {
    return this.proofOf(tree, { mayRunGates: false });
  }

  private proofOf(tree: string, { mayRunGates }: { mayRunGates: boolean }): Promise<Proof | undefined> {
    return this.orNothing(async () => {
      const files = await this.differences(tree);
      const definition = await this.definition();
      const edits = await this.edits(files, (path) => mayHoldTests(path) || definition.covers(path));
      const tests = changedTests(edits);
      const gateEdits = edits
        .filter(definition.isEditedBy)
        .map(({ path }) => ({ path, what: "gate edited" as const }));

      const before = this.base.known?.results ?? [];
      const testsAlone = mayRunGates ? await this.testsAlone(files) : undefined;
      const outcome = testsAlone ? await this.outcome(testsAlone, tree, before) : undefined;
      return {
        before: before.map(({ command, passed }) => ({ command, passed })),
        redGreen: tests.length === 0 ? "no test" : "not run",
        ...outcome,
        tests: tests.slice(0, MAX_PROOF_ENTRIES),
        weakened: [...gateEdits, ...weakenedTests(edits)].slice(0, MAX_PROOF_ENTRIES),
      };
    });
  }

  private async outcome(testsAlone: string, tree: string, before: GateResult[]): Promise<Outcome> {
    if (!before.some(({ passed }) => passed)) return { redGreen: redGreen(before, []) };
    // A change that is nothing but tests has just passed whatever the base passes.
    if (testsAlone === tree) return { redGreen: redGreen(before, before) };
    const results = await (this.early?.tree === testsAlone ? this.early.results : this.test(testsAlone));
    if (!results) return { redGreen: "not run" };
    for (const { command, passed } of results)
      this.note(`On the base with only the tests, ${command} ${passed ? "passes" : "fails"}.`);
    const red = redGate(before, results);
    return {
      redGreen: redGreen(before, results),
      ...(red && { red: { command: red.command, output: clipMiddle(red.output, MAX_RED_OUTPUT) } }),
    };
  }

  private differences(tree: string): Promise<TreeDifference[]> {
    return this.job.store.differences({ from: this.base.commit, to: tree }, "find");
  }

  /** The base with only the change's tests, if it has new or altered ones in files of their own. */
  private async testsAlone(files: TreeDifference[]): Promise<string | undefined> {
    const tests = files.filter(({ path }) => isTestPath(path));
    if (tests.every(({ sha, oldSha }) => sha === null || sha === oldSha)) return undefined;
    const applied = tests.flatMap((file) =>
      file.status === "R" && isTestPath(file.oldPath)
        ? [{ ...file, path: file.oldPath, sha: null }, file]
        : [file],
    );
    return this.job.store.treeWith(this.base.commit, applied);
  }

  private async test(tree: string, ending = new AbortController()): Promise<GateResult[] | undefined> {
    const { job, project, base } = this;
    const tooLong = new Error("The tests take too long on the base.");
    const timer = setTimeout(() => ending.abort(tooLong), job.brief.limits.minutes * 60_000 * SHARE_OF_TIME);
    const commands = gatesToRun(project.parts.commands, base.known);
    // A red that was chance would pass for proof.
    const confirms = async (failure: GateResult): Promise<boolean> =>
      redGate((await base.result())?.results ?? [], [failure]) !== undefined;
    try {
      return await project.test(tree, base.commit, { commands, confirms, signal: ending.signal });
    } catch (error) {
      if (error === tooLong || !ending.signal.aborted) this.leaveOut(error);
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }

  private leaveOut(error: unknown): void {
    this.note(`Part of the proof is left out: ${messageOf(error)}`);
  }

  private note(text: string): void {
    this.job.emit({ type: "note", text });
  }

  private async orNothing<T>(action: () => Promise<T>): Promise<T | undefined> {
    try {
      return await action();
    } catch (error) {
      this.leaveOut(error);
      return undefined;
    }
  }

  private async definition(): Promise<GateDefinition> {
    const read = async (path: string): Promise<string | undefined> =>
      (await this.job.store.read(this.base.commit, path))?.toString();
    return gateDefinition(this.project.parts.commands.verify, read);
  }

  /** The files' texts are read only where `wanted`. */
  private async edits(files: TreeDifference[], wanted: (path: string) => boolean): Promise<FileEdit[]> {
    const read = files.filter(
      ({ path, oldPath, mode }) => mode !== "160000" && (wanted(path) || wanted(oldPath)),
    );
    const blobs = await this.job.store.blobs(
      read.flatMap(({ sha, oldSha }) => [sha ?? [], oldSha ?? []].flat()),
    );
    const text = (id: string | null): string | undefined =>
      id === null ? undefined : (blobs.get(id)?.toString() ?? id);
    return files.map(({ path, oldPath, sha, oldSha }) => ({
      path,
      oldPath,
      before: text(oldSha),
      after: text(sha),
    }));
  }
}
