import type { GateResult } from "../gate-run.ts";
import { code } from "../words.ts";

/** Why a command can fail in the sandbox although the project is sound. `subject` is what the output names. */
export interface Cause {
  kind: CauseKind;
  subject?: string | undefined;
}

export type CauseKind =
  | "docker"
  | "registry login"
  | "toolchain version"
  | "root"
  | "browser"
  | "tool"
  | "library"
  | "port in use"
  | "port refused"
  | "network"
  | "variable"
  | "read-only"
  | "resources"
  | "time";

const LOOPBACK = String.raw`(?:localhost|127\.0\.0\.1|\[?::1\]?|0\.0\.0\.0)`;
const HOST = String.raw`([a-z][\w-]*(?:\.[\w-]+)+)`;
const VARIABLE = String.raw`["'\x60]?\$?([A-Z][A-Z0-9]*(?:_[A-Z0-9]+)+)["'\x60]?`;

/** The first match wins, so a cause comes before those that it leads to. A pattern's group is the subject. */
const SIGNS: [CauseKind, ...RegExp[]][] = [
  [
    "docker",
    /connect to the Docker daemon|docker\.sock\b|\b(?:docker|docker-compose|podman): (?:command )?not found/i,
    /Could not find a (?:valid Docker environment|working container runtime)/,
  ],
  [
    "registry login",
    /\bcode (?:E40[13]|ENEEDAUTH)\b|ERR_PNPM_FETCH_40[13]|YN0041|Failed to replace env in config/,
    /401 (?:Client )?Error.{0,200}(?:simple|pypi)|Could not transfer artifact.{0,400}\b401\b/i,
    /could not read Username for|Authentication is required for|Received status code 401 from server/,
  ],
  [
    "toolchain version",
    /\bcode EBADENGINE|ERR_PNPM_(?:UNSUPPORTED_ENGINE|BAD_PM_VERSION)|The engine "\w+" is incompatible/,
    /requires a different Python|No interpreter found for Python|go\.mod requires go >=|requires rustc \d/,
    /UnsupportedClassVersionError|invalid (?:target|source) release|release version \d+ not supported/,
    /Your Ruby version is .{1,40} but your Gemfile|your php version .{1,40} does not satisfy|NETSDK1045/,
    /CMake [\d.]+ or higher is required|but it has declared in its mix\.exs file it supports only/,
  ],
  ["root", /\bsudo: |are you root\?|Could not open lock file \/var\/lib/],
  ["browser", /Executable doesn't exist at .{0,200}playwright|Could not find Chrom|No binary for Chrome/],
  [
    "tool",
    /([\w.+-]{1,60}): [cC]ommand not found/,
    /\bsh: (?:line )?(?:\d+: )?(?:exec: )?([\w.+-]{1,60}): not found/,
    /\b(?:env|make(?:\[\d+\])?): ['‘]?([\w+-]{1,60})['’]?: No such file or directory/,
    /\bspawn(?:Sync)? ([\w.+-]{1,60}) ENOENT/,
    /exec: "([\w.+-]{1,60})": executable file not found/,
  ],
  [
    "library",
    /error while loading shared libraries: ([\w.+-]+)/,
    /Package '?([\w.+-]+)'?,? (?:was not found in the pkg-config|required by .{1,60} not found)/,
    /\bld: cannot find (-l[\w.+-]+)/,
  ],
  ["port in use", /EADDRINUSE.{0,60}:(\d+)/, /address already in use/i],
  [
    "port refused",
    new RegExp(String.raw`ECONNREFUSED ${LOOPBACK}:(\d+)`),
    new RegExp(String.raw`${LOOPBACK}(?::|.{0,30}? port[ =])(\d+)[^]{0,300}?(?:refused|n't connect)`, "i"),
    /\.s\.PGSQL\.(\d+)/,
    /Can't connect to (?:local )?(?:MySQL )?server/,
  ],
  [
    "network",
    new RegExp(
      String.raw`(?:ENOTFOUND|EAI_AGAIN|not resolve host:|UnknownHostException:|tcp: lookup) ${HOST}`,
    ),
    /Temporary failure in name resolution|Network is unreachable|ENETUNREACH|blocked by network allowlist/i,
    /CONNECT tunnel failed, response 403|Tunnel connection failed: 403|tunneling socket could not be/,
  ],
  [
    "variable",
    new RegExp(String.raw`${VARIABLE}:? (?:is not set|must be set|unbound variable|environment variable)`),
    new RegExp(String.raw`(?:[eE]nv(?:ironment)? var(?:iable)?(?: not found)?:?|KeyError:) ${VARIABLE}`),
  ],
  ["read-only", /EROFS|Read-only file system/],
  ["resources", /ENOSPC|No space left on device|heap out of memory|OutOfMemoryError|Cannot allocate memory/],
  ["time", /^\[timed out/m],
];

/** Reads a failed command's output for a sign of its surroundings. It is a hint: no verdict depends on it. */
export function causeOf(output: string): Cause | undefined {
  for (const [kind, ...patterns] of SIGNS) {
    for (const pattern of patterns) {
      const match = pattern.exec(output);
      if (match) return { kind, subject: match[1]?.slice(0, 100) };
    }
  }
  return undefined;
}

const IN_THE_RUNNER = "in a step before WorkTrain's in the runner workflow";

/** The cause and the setting that mends it, in two sentences. */
export function explain({ kind, subject }: Cause): string {
  const named = (otherwise: string): string => (subject ? code(subject) : otherwise);
  switch (kind) {
    case "docker":
      return "It needs Docker, which the sandbox cannot reach. Run the container as a service of the runner workflow and list its port in `sandbox.host_ports`, or set `verify: ci`.";
    case "registry login":
      return "A package registry wants a login. Give its token to WorkTrain's step in the runner workflow, and name the variable in `sandbox.setup_env`. Only the default branch's set-up gets it, so a new private package must be added there first.";
    case "toolchain version":
      return `The runner has the wrong version of a toolchain. Install the right one ${IN_THE_RUNNER}.`;
    case "root":
      return `It needs root, which the sandbox does not give. Run that command ${IN_THE_RUNNER}.`;
    case "browser":
      return `It needs a browser that is not installed. Download one in \`setup\`, or install it ${IN_THE_RUNNER}.`;
    case "tool":
      return `${named("A tool")} is not installed. Install it in \`setup\`, or ${IN_THE_RUNNER}.`;
    case "library":
      return `The system library ${named("that it needs")} is not installed. Install it ${IN_THE_RUNNER}.`;
    case "port in use":
      return `${subject ? `Port ${subject}` : "A port"} is taken. If the command opens it itself, take it out of \`services\` and \`sandbox.host_ports\`.`;
    case "port refused":
      return `Nothing answers on ${subject ? `port ${subject}` : "a local port"}. Start the server in \`services\`, or list a service container's port in \`sandbox.host_ports\`.`;
    case "network":
      return `It cannot reach ${named("a host")}. Gates reach only the hosts in \`sandbox.allowed_domains\`: add it there, or download what it needs in \`setup\`.`;
    case "variable":
      return `The variable ${named("that it needs")} is not set. Set it in \`env\`, or name it in \`sandbox.pass_env\`.`;
    case "read-only":
      return "It writes outside the checkout, the home and `/tmp`. Point it at one of those with `env`.";
    case "resources":
      return "The runner ran out of memory or disk. Choose a larger one with `runs-on` in the runner workflow.";
    case "time":
      return "It did not end in time. Raise `limits.gate_minutes`, or turn off its watch mode.";
  }
}

const COME_AND_GO: CauseKind[] = ["port in use", "port refused", "network", "resources"];

/** Whether a second run of a failed command could end differently. A time-out could, but costs too much to try. */
export function isWorthRepeating({ output, timedOut }: GateResult): boolean {
  const cause = causeOf(output);
  return !timedOut && (!cause || COME_AND_GO.includes(cause.kind));
}

/** A line to put after a failure's output, or nothing if the cause is not one of the usual ones. */
export function hintFor(output: string): string {
  const cause = causeOf(output);
  return cause ? `\n[${explain(cause)}]` : "";
}
