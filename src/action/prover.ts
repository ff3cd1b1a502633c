import { messageOf } from "../core/errors.ts";
import { gateDefinition, type GateDefinition } from "../core/gate-definition.ts";
import { blame, MAX_PROOF_ENTRIES, redGreen, type Proof } from "../core/proof.ts";
import type { GateResult } from "../core/gate-run.ts";
import { changedTests, isTestPath, mayHoldTests, weakenedTests, type FileEdit } from "../core/test-files.ts";
import type { TreeDifference } from "./git/git-store.ts";
import type { Job } from "./job-parts.ts";
import type { Project } from "./project.ts";

/** A new test may well hang on the old code, and must not take the rest of the job's time. */
const SHARE_OF_TIME = 1 / 4;

/** Finds out what a change proves. That takes at most two more runs of the gates: the base, and the base with the tests. */
export class Prover {
  private before: Promise<GateResult[] | undefined> | undefined;

  constructor(
    private readonly job: Job,
    private readonly project: Project,
    private readonly base: string,
  ) {}

  /** Adds to each failure whether the base has it too. */
  async withBlame(results: GateResult[]): Promise<GateResult[]> {
    const before = results.every(({ passed }) => passed) ? undefined : await this.onBase();
    if (!before) return results;
    return results.map((gate) =>
      gate.passed ? gate : { ...gate, output: `${gate.output}\n[${blame(gate.command, before)}]` },
    );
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
      const files = await this.job.store.differences({ from: this.base, to: tree }, "find");
      const definition = await this.definition();
      const edits = await this.edits(files, (path) => mayHoldTests(path) || definition.covers(path));
      const tests = changedTests(edits);
      const gateEdits = edits
        .filter(definition.isEditedBy)
        .map(({ path }) => ({ path, what: "gate edited" as const }));

      const runs = mayRunGates && files.length > 0;
      const before = (await (runs ? this.onBase() : this.before)) ?? [];
      const outcome = runs && tests.some(isTestPath) ? await this.withTestsAlone(files, before) : "not run";
      return {
        before: before.map(({ command, passed }) => ({ command, passed })),
        redGreen: tests.length === 0 ? "no test" : outcome,
        tests: tests.slice(0, MAX_PROOF_ENTRIES),
        weakened: [...gateEdits, ...weakenedTests(edits)].slice(0, MAX_PROOF_ENTRIES),
      };
    });
  }

  private async withTestsAlone(files: TreeDifference[], before: GateResult[]): Promise<Proof["redGreen"]> {
    if (!before.some(({ passed }) => passed)) return redGreen(before, []);
    const applied = files
      .filter(({ path }) => isTestPath(path))
      .flatMap((file) =>
        file.status === "R" && isTestPath(file.oldPath)
          ? [{ ...file, path: file.oldPath, sha: null }, file]
          : [file],
      );
    const withTests = await this.test("the base with only the tests", () =>
      this.job.store.treeWith(this.base, applied),
    );
    return withTests ? redGreen(before, withTests) : "not run";
  }

  private onBase(): Promise<GateResult[] | undefined> {
    return (this.before ??= this.test("the base", () => this.job.store.treeOf(this.base)));
  }

  private test(what: string, tree: () => Promise<string>): Promise<GateResult[] | undefined> {
    return this.orNothing(async () => {
      const deadline = performance.now() + this.job.brief.limits.minutes * 60_000 * SHARE_OF_TIME;
      const results = await this.project.test(await tree(), this.base, { deadline });
      for (const { command, passed } of results)
        this.job.emit({ type: "note", text: `On ${what}, ${command} ${passed ? "passes" : "fails"}.` });
      return results;
    });
  }

  private async orNothing<T>(action: () => Promise<T>): Promise<T | undefined> {
    try {
      return await action();
    } catch (error) {
      this.job.emit({ type: "note", text: `Part of the proof is left out: ${messageOf(error)}` });
      return undefined;
    }
  }

  private async definition(): Promise<GateDefinition> {
    const read = async (path: string): Promise<string | undefined> =>
      (await this.job.store.read(this.base, path))?.toString();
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
