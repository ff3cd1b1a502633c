import { z } from "zod";

export interface Commands {
  setup: string[];
  verify: string[];
  /** Those of the above that are only a guess. One that fails on the base is left out, and stops nothing. */
  tentative?: string[];
}

/** The files in a repository's root: their text for those in `MANIFESTS`, and "" for the rest. */
export type RootFiles = ReadonlyMap<string, string>;

/** In the order in which make looks for them. */
export const MAKEFILES = ["GNUmakefile", "makefile", "Makefile"];
export const MANIFESTS = ["package.json", "pyproject.toml", ...MAKEFILES];

/** Guesses how to set a project up and test it. A project in several languages gets the commands of each. */
export function detectCommands(files: RootFiles): Commands {
  const found = [node, python, go, rust].flatMap((detect) => detect(files) ?? []);
  const verify = found.flatMap((commands) => commands.verify);
  return {
    setup: found.flatMap((commands) => commands.setup),
    verify: verify.length > 0 ? verify : makeTargets(files),
  };
}

const packageSchema = z.object({
  packageManager: z.string().catch(""),
  scripts: z.record(z.string(), z.string()).catch({}),
});

function node(files: RootFiles): Commands | undefined {
  const text = files.get("package.json");
  if (text === undefined) return undefined;
  const { packageManager, scripts } = packageSchema.parse(jsonObject(text));
  const [tool, install] = nodeInstaller(files, packageManager);
  const test = scripts.test && !scripts.test.includes("no test specified") ? [`${tool} test`] : [];
  // Lint and types alone would let an untested change pass as tested.
  const checks = test.length > 0 ? ["lint", "typecheck"].filter((name) => name in scripts) : [];
  return { setup: [`${tool} ${install}`], verify: [...checks.map((name) => `${tool} run ${name}`), ...test] };
}

function nodeInstaller(files: RootFiles, declared: string): [tool: string, install: string] {
  if (declared.startsWith("pnpm@") || files.has("pnpm-lock.yaml")) {
    return ["corepack pnpm", files.has("pnpm-lock.yaml") ? "install --frozen-lockfile" : "install"];
  }
  if (declared.startsWith("yarn@") || files.has("yarn.lock")) {
    const modern = files.has(".yarnrc.yml") || /^yarn@(?!1\.)/.test(declared);
    return ["corepack yarn", modern ? "install --immutable" : "install --frozen-lockfile"];
  }
  const locked = files.has("package-lock.json") || files.has("npm-shrinkwrap.json");
  return ["npm", locked ? "ci" : "install --no-package-lock"];
}

export function jsonObject(text: string): object {
  try {
    return z.looseObject({}).parse(JSON.parse(text.replace(/^\uFEFF/, "")));
  } catch {
    // The install command will report a broken manifest better than a guess could.
    return {};
  }
}

function python(files: RootFiles): Commands | undefined {
  const requirements = [...files.keys()].filter((name) => /^(\w+-)?requirements([-_]\w+)?\.txt$/.test(name));
  const packaged =
    files.has("setup.py") || /^\[(project|build-system)\]/m.test(files.get("pyproject.toml") ?? "");
  if (!packaged && requirements.length === 0 && !files.has("pyproject.toml") && !files.has("pytest.ini")) {
    return undefined;
  }
  const pip = ".venv/bin/python -m pip install";
  const venv = "python3 -m venv .venv";
  const verify = [".venv/bin/python -m pytest"];
  const tool = (name: string): string => `python3 -m venv ~/.${name} && ~/.${name}/bin/pip install ${name}`;
  if (files.has("uv.lock")) {
    return {
      setup: [tool("uv"), "~/.uv/bin/uv sync --locked --all-extras", "~/.uv/bin/uv pip install pytest"],
      verify,
    };
  }
  if (files.has("poetry.lock")) {
    return { setup: [tool("poetry"), venv, "~/.poetry/bin/poetry install", `${pip} pytest`], verify };
  }
  const wanted = [
    ...requirements.map((name) => `-r ${name}`),
    ...(packaged ? ["-e '.[test,tests,dev]'"] : []),
  ];
  return { setup: [venv, [pip, ...wanted, "pytest"].join(" ")], verify };
}

function go(files: RootFiles): Commands | undefined {
  if (!files.has("go.mod")) return undefined;
  return { setup: ["go mod download"], verify: ["go vet ./...", "go test ./..."] };
}

function rust(files: RootFiles): Commands | undefined {
  if (!files.has("Cargo.toml")) return undefined;
  const fetch = files.has("Cargo.lock") ? "cargo fetch --locked" : "cargo fetch";
  return { setup: [fetch], verify: ["cargo test --workspace --offline"] };
}

function makeTargets(files: RootFiles): string[] {
  const makefile = MAKEFILES.map((name) => files.get(name)).find((text) => text !== undefined) ?? "";
  const target = ["test", "check"].find((name) => new RegExp(`^${name}\\s*:(?!=)`, "m").test(makefile));
  return target ? [`make ${target}`] : [];
}

const UNLOCKED: [RegExp, string][] = [
  [/\bnpm (ci|clean-install)\b/, "npm install"],
  [/(\bpnpm (?:install|i)\b)(?: --frozen-lockfile)?/, "$1 --no-frozen-lockfile"],
  [/(\byarn\b.*) --frozen-lockfile\b/, "$1"],
  [/(\byarn\b.*) --immutable\b/, "$1 --no-immutable"],
  [/(\b(?:cargo|uv)\b.*) --(?:locked|frozen)\b/, "$1"],
  [/\bgo mod download\b/, "go mod tidy"],
  [/(\S*poetry) install\b/, "$1 lock && $1 install"],
];

/** The form of a set-up command that updates the lockfile, for after the agent has changed a manifest. */
export function unlocked(command: string): string {
  return UNLOCKED.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), command);
}
