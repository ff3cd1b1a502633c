// What the runner workflow must do before WorkTrain's own step.
import type { Folder } from "../folder.ts";
import type { YamlWriter } from "../yaml-style.ts";
import { actionName, needsCheckout, type RunnerStep } from "./actions.ts";
import type { JobPlan } from "./job-plan.ts";
import type { Container } from "./services.ts";

export interface Runner {
  steps: RunnerStep[];
  containers: Record<string, Container>;
  /** Where those listen, on the runner's loopback. */
  ports: number[];
}

const CHECKOUT: RunnerStep = { uses: "actions/checkout@v4", with: { "persist-credentials": "false" } };
const APT_INSTALL = /^sudo (?:\S+=\S+ )?apt(?:-get)? (?:-\S+ )*install ((?:[\w.+:=~-]+\s*)+)$/;
const APT_UPDATE = /^sudo apt(-get)? (-\S+ )*update( -\S+)*$/;

/** Where two jobs want different versions of a tool, the first has its way. */
export function runnerFor(plans: readonly JobPlan[], root: Folder): Runner {
  const steps = new Map<string, RunnerStep>();
  const taken = plans.flatMap(({ runner }) => runner);
  for (const step of taken.some(({ uses }) => uses) ? taken : [...pinnedToolchains(root), ...taken]) {
    const key = step.run ?? actionName(step.uses) + (step.with?.tool ?? "");
    steps.set(key, withComponents(steps.get(key) ?? step, step));
  }
  const usesBrowsers = plans.some(({ commands }) =>
    commands.some(({ text }) => /playwright install.*--with-deps/.test(text)),
  );
  const all = [
    ...oneAptInstall([...steps.values()]),
    ...(usesBrowsers ? [{ run: "npx --yes playwright install-deps" }] : []),
  ];
  const containers = plans.toReversed().flatMap(({ job }) => Object.entries(job.services.containers));
  const ports = (container: Container): string => container.ports.join();
  const distinct = new Map(containers.map((entry) => [ports(entry[1]) || entry[0], entry]));
  return {
    steps: all.some(needsCheckout) ? [CHECKOUT, ...all] : all,
    containers: Object.fromEntries(distinct.values()),
    // The sandbox cannot listen on a lower one.
    ports: [...new Set(plans.flatMap((plan) => plan.ports))].filter((port) => port >= 1024),
  };
}

const VERSION_FILES: [file: string, uses: string, input: string][] = [
  [".nvmrc", "actions/setup-node@v4", "node-version-file"],
  [".node-version", "actions/setup-node@v4", "node-version-file"],
  [".python-version", "actions/setup-python@v5", "python-version-file"],
  [".ruby-version", "ruby/setup-ruby@v1", "ruby-version"],
  ["global.json", "actions/setup-dotnet@v4", "global-json-file"],
];

/** For when CI names no toolchain: those whose versions the repository pins. */
function pinnedToolchains(root: Folder): RunnerStep[] {
  return VERSION_FILES.flatMap(([file, uses, input]) =>
    root.has(file) ? [{ uses, with: { [input]: file } }] : [],
  );
}

/** One Rust toolchain serves the jobs that each added a component to theirs. */
function withComponents(first: RunnerStep, other: RunnerStep): RunnerStep {
  const components = new Set([first, other].flatMap((step) => step.with?.components?.split(/[,\s]+/) ?? []));
  return components.size > 0
    ? { ...first, with: { ...first.with, components: [...components].join(", ") } }
    : first;
}

/** Keeps each install in its place, since a step before it may add the source of its packages. */
function oneAptInstall(steps: RunnerStep[]): RunnerStep[] {
  const result: RunnerStep[] = [];
  const lead = "sudo apt-get update && sudo apt-get install -y ";
  for (const step of steps.filter(({ run = "" }) => !APT_UPDATE.test(run))) {
    const packages = APT_INSTALL.exec(step.run ?? "")?.[1]
      ?.split(/\s+/)
      .filter((word) => !/^(-[yq]+|--yes)$/.test(word));
    const before =
      packages && result.at(-1)?.run?.startsWith(lead)
        ? result.pop()?.run?.slice(lead.length).split(" ")
        : [];
    result.push(packages ? { run: lead + [...new Set([...(before ?? []), ...packages])].join(" ") } : step);
  }
  return result;
}

/** Puts the services and steps into the text of the runner workflow, whose comments stay. */
export function withRunner(template: string, { steps, containers }: Runner, write: YamlWriter): string {
  const yaml = (value: unknown, indent: number): string =>
    write(value).replace(/^(?=.)/gm, " ".repeat(indent));
  const services = Object.keys(containers).length > 0 ? yaml({ services: containers }, 4) : "";
  const taken = `      # From this repository's CI. These run outside the sandbox.\n${yaml(steps, 6)}`;
  return template.replace(/^( {4}steps:\n)( {6}#.*\n)/m, (_all, heading: string, hint: string) =>
    [services, heading, steps.length > 0 ? taken : hint].join(""),
  );
}
