// Sorts the steps of one job into the runner workflow, set-up and the gates.
import { Folder, pathIn, type RepositoryTree } from "../folder.ts";
import { reachedBy } from "../scripts.ts";
import { actionName, isHousekeeping, meaningOf, type RunnerStep } from "./actions.ts";
import { isKnown, SECRET, UNKNOWN } from "./expressions.ts";
import type { CiJob, CiStep } from "./jobs.ts";
import type { LeftOut, Reason } from "./left-out.ts";
import { inspectsCode, publishes, refusalOf, roleOf, type Role } from "./roles.ts";
import { asserts, failsLater, statementsOf } from "./script.ts";
import { hostPort, portsOpenedBy } from "./services.ts";
import { variablesIn, withValues, type Variables } from "./variables.ts";

export interface CiCommand {
  role: Role | "service";
  text: string;
  /** The statement, and then the scripts that it runs. */
  reached: string[];
  folder: string;
  /** The job's variables and the step's. */
  env: Variables;
  /** What came before it in its shell and bears on it, such as an `export`. */
  state: string[];
}

export interface JobPlan {
  job: CiJob;
  /** In CI's order. */
  commands: CiCommand[];
  runner: RunnerStep[];
  ports: number[];
  leftOut: LeftOut[];
  /** Why those of its tests that were left out were. */
  lostTests: Reason[];
}

/** Variables of the runner that commands do not have in the sandbox. */
const RUNNER_VARIABLE = /^(GITHUB_(?!WORKSPACE$|ENV$|PATH$)|RUNNER_(?!TEMP$)|ACTIONS_)/;

/** Reads jobs. It keeps what it has looked up, since a matrix repeats the same steps. */
export class JobReader {
  private readonly folders = new Map<string, Folder>();
  private readonly scripts = new Map<string, string[]>();

  constructor(private readonly tree: RepositoryTree) {}

  folder(path: string): Folder {
    const folder = this.folders.get(path) ?? new Folder(this.tree, path);
    this.folders.set(path, folder);
    return folder;
  }

  reached(text: string, folder: string): string[] {
    const key = JSON.stringify([text, folder]);
    const reached = this.scripts.get(key) ?? reachedBy(text, this.folder(folder));
    this.scripts.set(key, reached);
    return reached;
  }

  plan(job: CiJob): JobPlan {
    return new Planner(job, this).read();
  }
}

class Planner {
  private readonly plan: JobPlan;
  /** Where the job has the repository, if not at the top of its workspace. */
  private checkedOutAt = "";

  constructor(
    private readonly job: CiJob,
    private readonly reader: JobReader,
  ) {
    const ports = Object.values(job.services.containers).flatMap((service) =>
      service.ports.flatMap(hostPort),
    );
    this.plan = { job, commands: [], runner: [], ports, leftOut: [], lostTests: [] };
  }

  read(): JobPlan {
    const { job, plan } = this;
    if (job.container) this.leaveOut(`the container ${job.container}`, "container");
    for (const { name, reason } of job.services.refused) this.leaveOut(`the service ${name}`, reason);
    for (const step of job.steps) {
      const name = actionName(step.uses);
      if (name === "actions/checkout") {
        const { repository = UNKNOWN, path = "" } = step.with;
        if (isKnown(repository) && path === "") return this.abandon("other checkout");
        if (!isKnown(repository)) this.checkedOutAt = within("", path);
      }
      if (name.endsWith("/download-artifact") && !plan.commands.some(isGate)) return this.abandon("artifact");
      if (!isHousekeeping(step)) this.readStep(step);
    }
    const last = plan.commands.findLastIndex(isGate);
    const after = plan.commands.splice(last + 1);
    if (last >= 0) for (const { text } of after) this.leaveOut(text, "no gate");
    return plan;
  }

  /** Its toolchain is still the project's. */
  private abandon(reason: Reason): JobPlan {
    return { ...this.plan, commands: [], leftOut: [{ where: this.job.where, what: "", reason }] };
  }

  private leaveOut(what: string, reason: Reason, role?: CiCommand["role"]): void {
    const [line = ""] = what.replaceAll(UNKNOWN, "…").replaceAll(SECRET, "…").trim().split("\n");
    this.plan.leftOut.push({ where: this.job.where, what: line, reason });
    if (role === "test") this.plan.lostTests.push(reason);
  }

  private readStep(step: CiStep): void {
    const meaning = step.uses ? meaningOf(step, this.reader.folder("")) : { run: step.run };
    const commands = this.commandsOf(step, meaning.run ?? "");
    const refused = this.refusalOfStep(step, commands);
    const label = step.name || (step.uses ? actionName(step.uses) : step.run);
    if (refused) {
      const matters = step.uses ?? commands.some(({ role }) => role !== "noise");
      if (matters) this.leaveOut(label, refused, commands.find(({ role }) => role === "test")?.role);
      return;
    }
    if (meaning.refused) this.leaveOut(actionName(step.uses), meaning.refused);
    if (meaning.runner) this.plan.runner.push(meaning.runner);
    this.plan.ports.push(...(meaning.ports ?? []));
    for (const command of commands) this.take(command, step);
  }

  private refusalOfStep(step: CiStep, commands: CiCommand[]): Reason | undefined {
    const used = commands
      .flatMap(({ reached }) => reached.flatMap(variablesIn))
      .map((name) => this.job.env[name]);
    const given = [step.run, ...Object.values(step.with), ...Object.values(step.env), ...used];
    if (given.some((text) => text?.includes(SECRET))) return "secret";
    const isNamedSo = /^\W*(deploy|publish|release|upload)\b(?! (build|mode))/i.test(step.name);
    if (isNamedSo || commands.some(({ reached }) => publishes(reached))) return "publishes";
    if (!/^((ba)?sh\b|$)/.test(step.shell)) return "other shell";
    return step.mayFail ? "may fail" : undefined;
  }

  /** Gives each statement the folder and the variables that those before it left. */
  private commandsOf(step: CiStep, script: string): CiCommand[] {
    const env = { ...this.job.env, ...step.env };
    const state: string[] = [];
    const folders = [within("", step.folder)];
    const commands: CiCommand[] = [];
    const statements = statementsOf(script);
    for (const [index, { text, compound }] of statements.entries()) {
      const at = folders.at(-1) ?? "";
      const [, verb, path = ""] =
        /^(cd|pushd) ["']?((?:\$\{?GITHUB_WORKSPACE\}?|[\w.])[\w./ -]*)["']?$/.exec(text) ?? [];
      if (verb || text === "popd") {
        if (verb !== "pushd") folders.pop();
        if (verb) folders.push(within(at, path));
        continue;
      }
      const folder = pathIn(
        "",
        this.checkedOutAt && `${at}/`.startsWith(`${this.checkedOutAt}/`)
          ? at.slice(this.checkedOutAt.length)
          : at,
      );
      const read = (shell: string): CiCommand => {
        const reached = this.reader.reached(withValues(shell, env), folder);
        return { role: roleOf(reached, step.name), text: shell, reached, folder, env, state: [...state] };
      };
      const command = read(text);
      const rest = statements.slice(index).map((each) => each.text);
      if ((isGate(command) || /^set \+e|&$/.test(text)) && failsLater(rest)) {
        const whole = read(["set -e", ...rest.filter((each) => !isReport(each))].join("\n"));
        if (isGate(whole)) return [...commands, whole];
      }
      // A service is ended with its checkout.
      if (/^(\w+=\$!$|kill )/.test(text) && commands.some(({ role }) => role === "service")) continue;
      const hasWorkToCheck = [...this.plan.commands, ...commands].some(isGate) || inspectsCode(state);
      if (command.role === "state" && hasWorkToCheck && asserts(text) && !script.includes(`${text} &&`)) {
        commands.push({ ...command, role: "check" });
        continue;
      }
      // What follows a condition or a loop may depend on it in any way, so the rest stays one script.
      if (
        compound &&
        !["noise", "runner", "install"].includes(command.role) &&
        index < statements.length - 1
      ) {
        return [
          ...commands,
          ...asScripts(
            statements.slice(index).map((each) => read(each.text)),
            read,
          ),
        ];
      }
      if (command.role === "state" && !compound && !/^(\[|test )/.test(text)) {
        if (!/^set [-+]/.test(text)) state.push(text);
      } else if (text.endsWith("&"))
        commands.push({ ...command, role: "service", text: text.slice(0, -1).trim() });
      else commands.push(command);
    }
    return commands;
  }

  private take(command: CiCommand, step: CiStep): void {
    const { role, text, reached, folder, env, state } = command;
    if (role === "noise" || role === "state") return;
    const shell = [...state, text].join("\n");
    const isLacking = (name: string): boolean => RUNNER_VARIABLE.test(name) || !isKnown(env[name] ?? "");
    const refused =
      (!isKnown(shell + folder) || variablesIn(shell).some(isLacking) ? "unknown" : undefined) ??
      (isGate(command) && /\|\|\s*(true|:|exit 0|\w+=\S*|echo\b[^;&\n]*)\s*$/.test(text)
        ? "may fail"
        : undefined) ??
      (role === "service" ? undefined : refusalOf(reached, role));
    if (refused) {
      this.leaveOut(text, refused, role);
      return;
    }
    // With the rewriting left out, a look for changed files could not fail.
    if (/^git diff\b/.test(text) && this.plan.leftOut.length > 0) return;
    if (role !== "runner") return void this.plan.commands.push(command);

    const wanted = Object.entries(env).filter(
      ([name, value]) =>
        isKnown(value) &&
        name !== "PATH" &&
        (name in step.env || variablesIn(shell).includes(name) || /^(PG|MYSQL_)/.test(name)),
    );
    this.plan.runner.push({
      run: shell.replace(/^(?=(apt|apt-get|add-apt-repository) )/gm, "sudo "),
      ...(folder && !/\bapt/.test(text) && { "working-directory": folder }),
      ...(wanted.length > 0 && !/\bapt(?!.*\$)/.test(text) && { env: Object.fromEntries(wanted) }),
    });
    this.plan.ports.push(...portsOpenedBy(text, this.reader.folder(folder)));
  }
}

/** A line that only writes to one of the runner's files, such as the summary. */
function isReport(statement: string): boolean {
  return (
    /^(echo|cat|printf)\b/.test(statement) &&
    variablesIn(statement).some((name) => RUNNER_VARIABLE.test(name))
  );
}

/** A path that CI gives, from the top of its workspace. */
function within(from: string, path: string): string {
  const [, rooted] = /^\$\{?GITHUB_WORKSPACE\}?(.*)/.exec(path) ?? [];
  return rooted === undefined ? pathIn(from, path) : pathIn("", rooted);
}

/** Statements that must stay together, cut in two only where the downloads end, since gates have no network. */
function asScripts(statements: CiCommand[], read: (shell: string) => CiCommand): CiCommand[] {
  const kept = statements.filter(({ role }) => role !== "noise" && role !== "runner");
  const cut =
    kept.findLastIndex(({ role, text }) => role === "install" && !/^(cmake|meson)\b/.test(text)) + 1;
  const [before, after] = [kept.slice(0, cut), kept.slice(cut)];
  const script = (parts: CiCommand[]): CiCommand =>
    read(["set -e", ...parts.map(({ text }) => text)].join("\n"));
  return [
    ...statements.filter((each) => !kept.includes(each)),
    ...(cut > 0 ? [script(before)] : []),
    script([...before.filter(({ role }) => role === "state"), ...after]),
  ];
}

export function isGate({ role }: CiCommand): boolean {
  return role === "check" || role === "test";
}
