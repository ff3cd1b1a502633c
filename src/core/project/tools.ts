// Set-up commands that supply a tool, or fetch what a gate would otherwise download when it has no network.

const BIN = "~/.local/bin";

/** Puts pnpm or yarn on the PATH, in the version that the project names. Node 25 and later come without corepack. */
export function fromCorepack(tool: "pnpm" | "yarn"): string {
  return `(${fromNpm("corepack")}) && corepack enable --install-directory ${BIN} ${tool}`;
}

/** A job's global packages go into its home. */
export function fromNpm(tool: "bun" | "deno" | "corepack"): string {
  return `command -v ${tool} || npm install --global ${tool}`;
}

/** Whether a command is one of those two, which write only in the home and read nothing of the project. */
export function suppliesTool(command: string): boolean {
  const managers = (["pnpm", "yarn"] as const).flatMap((tool) => [
    fromCorepack(tool),
    unlessPresent(tool, fromCorepack(tool)),
  ]);
  return [...managers, fromNpm("bun"), fromNpm("deno")].includes(command);
}

export function unlessPresent(tool: string, install: string): string {
  return `command -v ${tool} || { ${install}; }`;
}

/** In an environment of its own, so that the tool's dependencies stay out of the project's. */
export function fromPip(tool: string): string {
  return `python3 -m venv ~/.${tool} && ~/.${tool}/bin/pip install ${tool} && ln -sf ~/.${tool}/bin/${tool} ${BIN}`;
}

/**
 * Maven fetches a plugin, and the tests' own runner, only at the moment of use, so `dependency:go-offline` misses
 * some. This runs the gate's build with a filter that no test matches. A failure is the gate's to report.
 */
export function mavenRehearsal(gate: string): string {
  const none = "'*#noSuchTest'";
  return `${gate} --fail-never -Dtest=${none} -Dit.test=${none} -DfailIfNoTests=false -Dsurefire.failIfNoSpecifiedTests=false -Dfailsafe.failIfNoSpecifiedTests=false`;
}

/** The same for Gradle, which takes the filter from a script. */
export function gradleRehearsal(gate: string): string {
  const script =
    'allprojects { tasks.withType(Test) { filter { includeTestsMatching "NoSuchTest"; failOnNoMatchingTests = false } } }';
  return `echo '${script}' > ~/no-tests.gradle && ${gate} --continue --init-script ~/no-tests.gradle || true`;
}

/** `deno install` fetches what `deno.json` lists, and not what a module imports by its address. */
export const DENO_FETCH = "deno install && (deno test --no-run --no-check || true)";

export const MIX_TOOLS = "mix local.hex --force --if-missing && mix local.rebar --force --if-missing";
