// What the actions that a job uses come to, outside CI.
import type { Folder } from "../folder.ts";
import { quoted } from "../shell-words.ts";
import { isKnown } from "./expressions.ts";
import type { CiStep } from "./jobs.ts";
import type { Reason } from "./left-out.ts";
import { usualPorts } from "./services.ts";

/** A step of the runner workflow. */
export interface RunnerStep {
  uses?: string;
  with?: Record<string, string>;
  run?: string;
  "working-directory"?: string;
  env?: Record<string, string>;
}

export interface Meaning {
  runner?: RunnerStep;
  ports?: number[];
  /** The script that does what the action does. */
  run?: string | undefined;
  refused?: Reason;
}

type Inputs = Record<string, string | undefined>;

/** They serve CI itself, and have no bearing on whether the code works. */
const HOUSEKEEPING =
  /^actions\/(checkout|upload-)|cache(?!-apt)|codecov|coveralls|harden-runner|paths-filter|changed-files|alls-green|problem-matcher|cancel|report|annotat|tmate|wrapper-validation|setup-gradle|free-disk/;
const TOOLCHAIN =
  /\/(setup-|install-|get-cmake)|[-/](setup|toolchain|install)$|setup-(ninja|sdk)|actions-poetry|mise-action|cache-apt/;
const PUBLISHING = /deploy|publish|release|pages|login|credentials|autofix|auto-commit|create-pull-request/;

const words = (...parts: (string | undefined)[]): string =>
  parts.filter(Boolean).join(" ").replace(/\s+/g, " ");
const pinned = (tool: string, version = ""): string =>
  /^\d[\d.]*$/.test(version) ? `${tool}==${version}` : tool;

/** Actions that stand for a command. */
const COMMANDS: [RegExp, (inputs: Inputs, root: Folder) => string | undefined][] = [
  [/^golangci\/golangci-lint-action$/, golangciLint],
  [
    /^dominikh\/staticcheck-action$/,
    () => "go install honnef.co/go/tools/cmd/staticcheck@latest\nstaticcheck ./...",
  ],
  [
    /\/ruff-action$/,
    ({ args = "check", src, version }) =>
      `pip install ${pinned("ruff", version)}\n${words("ruff", args, src)}`,
  ],
  [
    /^psf\/black$/,
    ({ options = "--check --diff", src = ".", version }) =>
      `pip install ${pinned("black", version)}\n${words("black", options, src)}`,
  ],
  [
    /^pre-commit\/action$/,
    ({ extra_args = "--all-files" }) => `pip install pre-commit\n${words("pre-commit run", extra_args)}`,
  ],
  [
    /^(ramsey\/composer-install|php-actions\/composer)$/,
    (inputs) => words("composer install --no-interaction --no-progress", inputs["composer-options"]),
  ],
  [/^actions-rs\/cargo$/, ({ command, args }) => words("cargo", command, args)],
  [/^actions-rs\/clippy-check$/, ({ args }) => words("cargo clippy", args)],
  [/^actions-rust-lang\/rustfmt$/, () => "cargo fmt --all --check"],
  [
    /gradle-(build|command)-action$|^gradle\/actions\/setup-gradle$/,
    (inputs) => inputs.arguments && words("./gradlew", inputs.arguments),
  ],
  [/^nick-\w+\/retry$/, ({ command }) => command],
  [/xvfb(-action)?$/, ({ run }) => run?.replace(/^(?=.)/gm, "xvfb-run -a ")],
  [/^ruby\/setup-ruby/, (inputs) => (inputs["bundler-cache"] === "true" ? "bundle install" : undefined)],
];

function golangciLint({ version = "", args }: Inputs, root: Folder): string {
  const settings = root.text(...root.names.filter((name) => name.startsWith(".golangci.")));
  const isFirst = version.startsWith("v1") || (settings !== "" && !/^\W*version\W+2/m.test(settings));
  const tag = /^v\d[\d.]*$/.test(version) ? version : "latest";
  const program = `github.com/golangci/golangci-lint/${isFirst ? "" : "v2/"}cmd/golangci-lint@${tag}`;
  return `go install ${program}\n${words("golangci-lint run", args)}`;
}

/** Such as `actions/setup-node`. */
export function actionName(uses = ""): string {
  return uses.replace(/@.*/, "").toLowerCase();
}

/** Whether the step can be passed over without a word, whatever it is given. */
export function isHousekeeping(step: CiStep): boolean {
  return HOUSEKEEPING.test(actionName(step.uses)) && step.with.arguments === undefined;
}

export function meaningOf(step: CiStep, root: Folder): Meaning {
  const name = actionName(step.uses);
  const script = COMMANDS.find(([pattern]) => pattern.test(name))?.[1](step.with, root);
  const folder = step.with["working-directory"];
  const run = script && folder ? `cd ${quoted(folder)}\n${script}` : script;
  if (name.startsWith(".")) return { refused: "unknown action" };
  const ports = usualPorts(name);
  if (run && !name.startsWith("ruby/")) return { run };
  if (ports.length === 0 && !TOOLCHAIN.test(name))
    return {
      refused: PUBLISHING.test(name) ? "publishes" : name.includes("docker") ? "docker" : "unknown action",
    };
  if (name.startsWith("docker/")) return { refused: "docker" };
  const inputs = runnerInputs(name, step);
  if (!Object.values(inputs).every(isKnown)) return { run, refused: "unknown" };
  const chosen = Object.entries(inputs).flatMap(([key, value]) =>
    /port$/.test(key) && /^\d+$/.test(value) ? [Number(value)] : [],
  );
  return {
    runner: { uses: step.uses ?? "", ...(Object.keys(inputs).length > 0 && { with: inputs }) },
    ports: chosen.length > 0 ? chosen : ports,
    run,
  };
}

/** The project's packages are installed in the sandbox, so the runner has nothing to install or to cache. */
function runnerInputs(name: string, step: CiStep): Record<string, string> {
  const kept = Object.entries(step.with).filter(
    ([key, value]) => value !== "" && !/cache|^run_install$/.test(key),
  );
  const cachesUnasked = name === "actions/setup-node" && !/@v[1-4]\b/.test(step.uses ?? "");
  return {
    ...Object.fromEntries(kept),
    ...(name === "actions/setup-go" && { cache: "false" }),
    ...(name === "astral-sh/setup-uv" && { "enable-cache": "false" }),
    ...(cachesUnasked && { "package-manager-cache": "false" }),
  };
}

/** Whether a step of the runner workflow reads the repository, as for a file that names a version. */
export function needsCheckout({ uses, run = "", with: inputs = {}, ...rest }: RunnerStep): boolean {
  if (uses === undefined)
    return (
      "working-directory" in rest ||
      /^(?!sudo|export)[\w.-]*\/|^(make|bash|sh) |compose\b|rustup|\s(\.\/|-f |<|\$\(cat)|\s\w[\w.-]*\/\S*\.\w+|\.(sh|sql|txt)\b/.test(
        run,
      )
    );
  const given = Object.entries(inputs);
  const namesFile = given.some(([key, value]) => /file$/.test(key) || /^\.[a-z]/.test(value));
  return namesFile || !given.some(([key]) => /version|toolchain|tool$|packages/.test(key));
}
