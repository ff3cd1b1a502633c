import type { Shell } from "../agent/sandbox/shell.ts";
import type { LinesRead, Workbench } from "../agent/tools/tool.ts";
import type { Brief } from "../core/brief.ts";
import { describeFailures, describeGate, type GateResult } from "../core/gate-run.ts";
import { hintFor } from "../core/gates/causes.ts";
import { blockingFailure } from "../core/gates/verdict.ts";
import { pathMatcher, protectedPatterns } from "../core/paths.ts";
import { unlocked } from "../core/toolchains.ts";
import type { ProcessResult } from "../system/process.ts";
import { resultOf } from "./gates/command.ts";
import type { Project } from "./gates/project.ts";
import type { Checkout } from "./git/checkout.ts";

/** The agent's checkout. Set-up waits for the first command, since many reviews run none. */
export class Workspace implements Workbench {
  readonly root: string;
  readonly rootInSandbox: string;
  readonly checkout: Checkout;
  readonly reads: LinesRead[] = [];
  readonly isProtected: Workbench["isProtected"];
  /** Commands wait for this: a run of the gates whose ports they could take. */
  waitFor: Promise<unknown> | undefined;
  private readonly commit: string;
  private readonly shell: Shell;
  private readonly hasServices: boolean;
  private firstSetUp: Promise<GateResult[]> | undefined;
  private hasStartedServices = false;

  constructor(
    private readonly project: Project,
    { checkout, commit }: { checkout: Checkout; commit: string },
    { protectedPaths, services = [] }: Pick<Brief, "protectedPaths" | "services">,
  ) {
    this.checkout = checkout;
    this.commit = commit;
    this.hasServices = services.length > 0;
    this.root = checkout.place.tree;
    this.shell = project.parts.sandbox.shell(checkout.place);
    this.rootInSandbox = this.shell.inside.tree;
    this.isProtected = pathMatcher(protectedPatterns(protectedPaths));
  }

  /** Says what failed, if anything. Nothing that this first set-up creates or edits becomes part of the change. */
  async setUp(): Promise<string | undefined> {
    const { installer, parts } = this.project;
    this.firstSetUp ??= this.checkout
      .ignoringNewFiles(() => installer.setUp(this.checkout, this.commit, parts.signal))
      .then((failures) => this.checkout.discardEdits().then(() => failures));
    const failure = blockingFailure(parts.commands, await this.firstSetUp);
    return failure && `${describeGate(failure)}${hintFor(failure.output)}`;
  }

  async setUpAgain(): Promise<string | undefined> {
    const { installer, parts } = this.project;
    const { setup, tentative } = parts.commands;
    const badGuesses = (await this.firstSetUp)?.filter(({ command }) => tentative?.includes(command));
    const commands = setup
      .filter((each) => !badGuesses?.some(({ command }) => command === each))
      .map(unlocked);
    await this.waitFor;
    const failures = await this.checkout.ignoringNewFiles(() =>
      installer.run(this.checkout, { commands, signal: parts.signal }),
    );
    return describeFailures(failures) || undefined;
  }

  async run(
    command: string,
    { writable, timeoutMs, bare }: Parameters<Workbench["run"]>[1],
  ): Promise<ProcessResult> {
    const { signal } = this.project.parts;
    const warning = bare ? "" : await this.getReady(writable);
    if (writable) this.checkout.ran(command);
    const result = await (bare
      ? this.shell.inspect(command, { timeoutMs, signal })
      : this.shell.run(command, { writable, timeoutMs, signal }));
    signal.throwIfAborted();
    return { ...result, output: warning + result.output };
  }

  /** Runs commands on a fresh checkout of a tree, with none of the agent's processes in their way. */
  async testAside(tree: string, commands: string[]): Promise<GateResult[]> {
    await this.waitFor;
    await this.stop();
    return this.project.test(tree, this.commit, { commands });
  }

  /** Ends the agent's background processes, so that the files stand still and their ports are free. */
  stop(): Promise<void> {
    // A server may save its data as it ends, as Redis does.
    return this.hasStartedServices
      ? this.checkout.ignoringNewFiles(() => this.shell.stop())
      : this.shell.stop();
  }

  async remove(): Promise<void> {
    await this.shell.stop();
    await this.checkout.remove();
  }

  onWrite(path: string, isNew: boolean): ReturnType<Workbench["onWrite"]> {
    return this.checkout.wrote(path, isNew);
  }

  onRead(read: LinesRead): void {
    this.reads.push(read);
  }

  /** Gives what the agent has yet to hear of set-up and the services. */
  private async getReady(writable: boolean): Promise<string> {
    const announced = this.firstSetUp !== undefined;
    const failure = await this.setUp();
    await this.waitFor;
    if (failure && !announced) return `[Set-up failed first]\n${failure}\n\n`;
    if (!this.hasServices || this.hasStartedServices) return "";
    this.hasStartedServices = true;
    const failed = await this.checkout.ignoringNewFiles(() =>
      this.shell.startServices({ writable, signal: this.project.parts.signal }),
    );
    return failed
      ? `[A service failed first]\n${describeGate(resultOf(failed.command, failed.result))}\n\n`
      : "";
  }
}
