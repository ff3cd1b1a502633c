import type { Folder } from "../folder.ts";
import { quoted } from "../shell-words.ts";
import { fromPip } from "../tools.ts";
import { binding, check, setup, test, type Marker, type Step } from "./marker.ts";

const REQUIREMENTS = /^(\w+-)?requirements([-_]\w+)?\.txt$/;
const NESTED_REQUIREMENTS =
  /^(requirements\/(dev|development|local|tests?|testing)|tests?\/requirements)\.txt$/;
const TEST_FILE = /(^|\/)(test_[^/]*|[^/]*_test|tests)\.py$/;
/** The names under which projects list what their tests and checks need. */
const GROUPS = ["dev", "test", "tests", "testing", "lint", "typing"];
const PYTHON = ".venv/bin/python";
const PIP = `${PYTHON} -m pip install`;
const VENV = "python3 -m venv .venv";

export const python: Marker = {
  files:
    /^(pyproject\.toml|setup\.(py|cfg)|(pytest|tox)\.ini|manage\.py|Pipfile|\.pre-commit-config\.yaml|(\w+-)?requirements([-_]\w+)?\.txt)$/,
  covers: isWholeProject,
  steps(folder) {
    const isProject =
      folder.has("pyproject.toml", "setup.py", "pytest.ini") ||
      folder.names.some((name) => REQUIREMENTS.test(name));
    if (!isProject && !folder.has("Pipfile") && !folder.holds(NESTED_REQUIREMENTS)) return [];
    const settings = folder.text(...folder.names.filter((name) => python.files.test(name)));
    const usesPytest =
      /\bpytest\b/.test(settings) || folder.has("pytest.ini") || folder.holds(/(^|\/)conftest\.py$/);
    const tests =
      folder.has("manage.py") && !usesPytest
        ? test(hasPythonTests(folder) && `${PYTHON} manage.py test`)
        : binding(test(`${PYTHON} -m pytest`));
    const steps = [...install(folder), ...checks(folder, settings), ...tests];
    return isProject ? steps : binding(steps, false);
  },
};

export function hasPythonTests(folder: Folder): boolean {
  return folder.holds(TEST_FILE) || folder.holds(/(^|\/)(tests?|testing)\/.*\.py$/);
}

/** As against a root that only holds the settings of a linter. */
function isWholeProject(folder: Folder): boolean {
  return isPackage(folder) || folder.has("uv.lock", "poetry.lock", "pytest.ini", "requirements.txt");
}

function isPackage(folder: Folder): boolean {
  return folder.has("setup.py") || /^\[(project|build-system)\]/m.test(folder.text("pyproject.toml"));
}

/** Those of the usual groups that a table of pyproject.toml defines. */
function groupsIn(pyproject: string, table: string): string[] {
  const body = pyproject.split(/^(?=\[)/m).find((part) => part.startsWith(`[${table}]`)) ?? "";
  return GROUPS.filter((name) => new RegExp(`^\\s*["']?${name}["']?\\s*=`, "m").test(body));
}

function install(folder: Folder): Step[] {
  const pyproject = folder.text("pyproject.toml");
  const groups = groupsIn(pyproject, "dependency-groups");
  const flags = (names: string[]): string[] => names.map((name) => `--group ${name}`);
  if (folder.has("uv.lock")) {
    const uv = "~/.uv/bin/uv";
    const sync = `${uv} sync --locked --all-extras`;
    // uv installs `dev` unasked.
    const more = flags(groups.filter((name) => name !== "dev"));
    if (pyproject.includes("[tool.uv.workspace]")) more.push("--all-packages");
    return [
      ...binding(setup(fromPip("uv"), sync)),
      ...setup(more.length > 0 && [sync, ...more].join(" ")),
      ...binding(setup(`${uv} pip install pytest`)),
    ];
  }
  if (folder.has("poetry.lock")) {
    const poetry = "~/.poetry/bin/poetry install";
    const optional = GROUPS.filter(
      (name) => pyproject.includes(`[tool.poetry.group.${name}]`) || groups.includes(name),
    );
    return [
      ...binding(setup(fromPip("poetry"), VENV, poetry)),
      ...setup(optional.length > 0 && `${poetry} --with ${optional.join(",")}`),
      ...binding(setup(`${PIP} pytest`)),
    ];
  }
  const files = (paths: readonly string[]): string[] => paths.map((path) => `-r ${quoted(path)}`);
  const wanted = files(folder.names.filter((name) => REQUIREMENTS.test(name)));
  if (isPackage(folder)) wanted.push("-e '.[test,tests,dev]'");
  const nested = files(folder.find(NESTED_REQUIREMENTS));
  return [
    ...binding(setup(VENV, [PIP, ...wanted, "pytest"].join(" "))),
    ...setup(
      nested.length > 0 && [PIP, ...nested].join(" "),
      groupsIn(pyproject, "project.optional-dependencies").includes("testing") && `${PIP} -e '.[testing]'`,
      // pip has known of groups since 25.1.
      groups.length > 0 && `${PIP} --upgrade pip && ${[PIP, ...flags(groups)].join(" ")}`,
      folder.has("Pipfile") && `${PIP} pipenv && .venv/bin/pipenv install --dev`,
    ),
  ];
}

/** A tool counts when the project both installs it and has settings for it. */
function checks(folder: Folder, settings: string): Step[] {
  const installs = (tool: string): boolean =>
    new RegExp(`(^|["'])${tool}\\s*([<>=~!\\["']|$)`, "m").test(settings);
  const uses = (tool: string, ...files: string[]): boolean =>
    installs(tool) && (new RegExp(`^\\[(tool\\.)?${tool}\\b`, "m").test(settings) || folder.has(...files));
  const ruff = uses("ruff", "ruff.toml", ".ruff.toml");
  const mypyTarget = /^(files|packages)\s*=/m.test(settings) ? "" : " .";
  return check(
    ruff && ".venv/bin/ruff check",
    ruff && /ruff[-.]format/.test(settings) && ".venv/bin/ruff format --check",
    uses("black") && ".venv/bin/black --check .",
    uses("flake8", ".flake8") && ".venv/bin/flake8 --extend-exclude .venv",
    uses("mypy", "mypy.ini", ".mypy.ini") && `.venv/bin/mypy${mypyTarget}`,
  );
}
