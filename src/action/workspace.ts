import type { LinesRead, Workbench } from "../agent/tools/tool.ts";
import { pathMatcher, protectedPatterns } from "../core/paths.ts";
import type { GateResult } from "../core/gate-run.ts";
import { unlocked } from "../core/toolchains.ts";
import type { ProcessResult } from "../system/process.ts";
import type { Checkout } from "./git/checkout.ts";
import { describeGate, type Project } from "./project.ts";

/** The agent's checkout. Set-up waits for the first command, since many reviews run none. */
export class Workspace implements Workbench {
  readonly root: string;
  readonly rootInSandbox: string;
  readonly reads: LinesRead[] = [];
  readonly isProtected: Workbench["isProtected"];
  private firstSetUp: Promise<string | undefined> | undefined;

  constructor(
    private readonly project: Project,
    readonly checkout: Checkout,
    protectedPaths: readonly string[],
  ) {
    this.root = checkout.place.tree;
    this.rootInSandbox = project.parts.sandbox.shell(checkout.place).inside.tree;
    this.isProtected = pathMatcher(protectedPatterns(protectedPaths));
  }

  /** Says what failed, if anything. Nothing that this first set-up creates or edits becomes part of the change. */
  setUp(): Promise<string | undefined> {
    this.firstSetUp ??= this.checkout
      .ignoringNewFiles(() => this.project.setUp(this.checkout))
      .then((failed) => this.checkout.discardEdits().then(() => describe(failed)));
    return this.firstSetUp;
  }

  async setUpAgain(): Promise<string | undefined> {
    const commands = this.project.parts.commands.setup.map(unlocked);
    return describe(
      await this.checkout.ignoringNewFiles(() => this.project.setUp(this.checkout, { commands })),
    );
  }

  async run(
    command: string,
    { writable, timeoutMs, bare }: Parameters<Workbench["run"]>[1],
  ): Promise<ProcessResult> {
    const { sandbox, signal } = this.project.parts;
    const announced = this.firstSetUp !== undefined;
    const failure = bare ? undefined : await this.setUp();
    const shell = sandbox.shell(this.checkout.place);
    if (writable) this.checkout.ran(command);
    const result = await (bare
      ? shell.inspect(command, { timeoutMs, signal })
      : shell.run(command, { writable, timeoutMs, signal }));
    signal.throwIfAborted();
    return failure && !announced
      ? { ...result, output: `[Set-up failed first]\n${failure}\n\n${result.output}` }
      : result;
  }

  /** Ends the agent's background processes first, so that the files stand still. */
  async writeTree(): Promise<string> {
    await this.project.parts.sandbox.shell(this.checkout.place).stop();
    return this.checkout.writeTree();
  }

  onWrite(path: string, isNew: boolean): ReturnType<Workbench["onWrite"]> {
    return this.checkout.wrote(path, isNew);
  }

  onRead(read: LinesRead): void {
    this.reads.push(read);
  }
}

function describe(failed: GateResult | undefined): string | undefined {
  return failed && describeGate(failed);
}
