// What a command of CI's is for.
import { rewritesFiles, watches } from "../habits.ts";
import type { Reason } from "./left-out.ts";
import { commandsIn, withoutLauncher } from "./script.ts";

/**
 * - `state` changes the shell for the commands after it, as `cd` does. `noise` only prints or reports.
 * - `runner` needs root or Docker, and so goes into the runner workflow.
 * - `install` needs the network. `prepare` is anything else that a gate may depend on.
 */
export type Role = "state" | "noise" | "runner" | "install" | "prepare" | "check" | "test";

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"));
/** Matches a tool by its name, whatever runs it. */
const tools = (names: string): RegExp =>
  new RegExp(`(?:^|[\\s/])(?:${names.trim().split(/\s+/).join("|")})(?:@\\S+)?(?=\\s|$)`);

const STATE = /^(cd|pushd|popd|export|source|\.|set|unset|shopt|ulimit|umask|\[\[?|test)(\s|$)/;
const NOISE = anyOf(
  /^(echo|printf|cat|ls|pwd|which|type|printenv|tree|date|sleep|true|exit|nproc|uname|df|du|free|lscpu|id|whoami|file|ldd|sort|head|tail|tee|jq)(\s|$)/,
  /^\S+( \S+)? (--version|-version|-V|--info)$|^\S+ (-v|version|env|info)$|^command -v /,
  /\b(pip3? (list|freeze|show)|npm (ls|list)|rustup (show|toolchain list|default$)|composer show|ccache)\b/,
  // The job's checkout is whole already.
  /^git (status|log|show|describe|fetch|submodule|lfs)\b|^docker[ -]compose\b.* (down|logs|ps|stop)\b|^docker (ps|logs)\b/,
);
const REPORT = anyOf(
  /\b(coveralls|codecov|goveralls|cc-test-reporter|genhtml|sonar-scanner)\b(?!\.)|^(xargs )?(lcov|gcovr)\b/,
  /\b(coverage (xml|html|lcov|json)|deno coverage|go tool cover|(nyc|c8) report)\b/,
);
const PUBLISHES = anyOf(
  /(?<!migrate|migration|-|vendor:|run --frozen)(?:^|[\s:/])(publish|deploy)(?![a-z])/,
  /\b(run|yarn|pnpm|make|task|just|rake|cargo|mix hex\.)\s?release\b(?!-)|\brelease:(perform|prepare)/,
  /\b((git|docker|gem|nuget|helm) push|twine upload|semantic-release|goreleaser|release-it|gh-pages|gh-deploy|chromatic|pkg-pr-new)\b|\s--push\b/,
  /^((npx|bunx) )?(gh|aws|az|gcloud|gsutil|kubectl|helm|vercel|netlify|flyctl|heroku|firebase deploy|scp|ssh|terraform apply|pulumi up|docker login)\s/,
  /^curl\b.*\s(-X ?(POST|PUT)|-T|--upload-file|--data\S*|-d|-F)\s(?!.*(localhost|127\.0\.0\.1))/,
);
const RUNNER = anyOf(
  /^(sudo|apt|apt-get|add-apt-repository|systemctl|service|rustup|createdb|createuser|psql|mysql|mysqladmin|pg_isready)\s/,
  /^docker[ -]compose\b.* up\b.* (-d|--detach|--wait)\b|^docker run\b.* (-d|--detach)\b/,
);
const DOCKER = /^(docker|docker-compose|podman|cross|kind|minikube)\s/;
const INSTALL = anyOf(
  /^(corepack )?(npm|pnpm|yarn|bun)( -\S+( [^-\s]\S*)?)* (ci|i|install|clean-install|add|rebuild|fetch|update)(\s|$)|^yarn( -\S+)*$|^corepack (enable|prepare|install|use)\b/,
  /\b(pip3?|pipx|pipenv|poetry|pdm|uv|uv tool|uv python|conda|mamba|gem|bundle|composer|cargo|go|deno|playwright|cypress|conan|vcpkg|luarocks|dotnet tool)( -\S+)* (install|sync|require|update|restore)(\s|$)/,
  /^(uv venv|go (get|mod download)|cargo fetch|dotnet restore|deno cache|swift package resolve|mix (deps\.get|deps\.compile|local\.\w+)|bundle$|pre-commit install|hatch env create|curl|wget|git clone)/,
  /^(cmake (?!--(build|install)|-E)|meson setup)|\s--(notest|install-only)\b|-m (ensurepip|venv)\b/,
);
const NETWORK = anyOf(
  /\b((npm|pnpm|yarn|composer|cargo|bundler?|pip|hex)[ .-](audit|outdated)|cargo[ -](deny|semver-checks)|importmap audit|go mod tidy|linkcheck|(python3? -m|uv|hatch|pdm) build|twine check)\b/,
  tools("govulncheck safety snyk trivy lychee markdown-link-check"),
);
const TEST_TOOL = anyOf(
  tools(String.raw`vitest jest mocha ava tap tape uvu jasmine karma borp pytest py\.test unittest rspec cucumber
    phpunit simple-phpunit paratest pest behat ctest gotestsum ginkgo bats prove busted nextest`),
  /\b(node|tsx)\b.* --test\b|\b(go|richgo|cargo( \+\S+)?|deno|bun|mix|dotnet|swift|meson|playwright|hatch|manage\.py|rails|artisan) test\b|\bmix coveralls|\bcargo (llvm-cov|tarpaulin)/,
  /\bmvnw?\b(?!.*-D(skipTests|maven\.test\.skip)).* (test|verify|package|install)\b/,
  /\bgradlew?\b(?!.*(-x|--exclude-task) test).*[ :](\w*[tT]est|check|build)\b/,
);
const CHECK_TOOL = anyOf(
  tools(String.raw`eslint oxlint jshint biome prettier dprint stylelint tsc vue-tsc svelte-check tsd knip xo standard publint attw
    ruff black isort flake8 pylint mypy pyright pre-commit prek codespell golangci-lint staticcheck gofmt rubocop standardrb
    brakeman phpstan psalm phpcs php-cs-fixer pint swiftlint clang-format clang-tidy shellcheck actionlint yamllint`),
  /\b(go vet|cargo( \+\S+)? (clippy|fmt|doc)|mix (credo|dialyzer)|git diff)\b|--(check|fail-under)/,
);
const TEST_WORD = /(?<![a-z])(\w*tests?|specs?|tox|nox|cov|coverage|(dist)?check$)(?![a-z])/i;
const CHECK_WORD =
  /(?<![a-z])(lint\w*|types?|typing|\w*check\w*|format\w*|fmt|style|build|compile|verify|validate|analy[sz]\w+|\w*stan|mypy|docs?)(?![a-z])/i;
/** `npm run test:types` runs no test. */
const STATIC_WORD =
  /(?<![a-z])(lint\w*|types?|typing|typecheck|format|fmt|style|mypy|flake8|docs?|pre-commit)(?![a-z])/i;
const PREPARATION =
  /^(mkdir|cp|mv|rm|ln|touch|chmod|sed|tar|unzip|echo|printf|cat|git config|\S+ config|poetry env|cmake -E)\s|\b(db:\w+|migrate|ecto\.\w+|tests?[.:](setup|prepare))\b|^(\S*\/)?(configure|autogen\.sh|autoreconf)\b/;

export function publishes(shell: readonly string[]): boolean {
  return shell.flatMap(commandsIn).some((command) => !isQuiet(command) && PUBLISHES.test(command));
}

/** `reached` is the statement, and then the scripts that it runs. */
export function refusalOf(reached: readonly string[], role: Role): Reason | undefined {
  if (role === "state" || role === "noise" || role === "runner") return undefined;
  const commands = reached.flatMap(commandsIn).filter((command) => !isQuiet(command));
  if (commands.some((command) => DOCKER.test(command))) return "docker";
  if (role === "install") return undefined;
  const shell = commands.join("\n");
  if (watches(shell)) return "watches";
  // Tests are too much to lose for one step of their script.
  if (role === "test") return undefined;
  // The tests may need a build, even one that ends by formatting what it wrote.
  if (rewritesFiles(shell) && !/ build$/.test(reached[0] ?? "")) return "rewrites";
  return commands.some((command) => NETWORK.test(command)) ? "network" : undefined;
}

/** Whether it lints, checks types or checks the format, as against building. */
export function inspectsCode(reached: readonly string[]): boolean {
  return reached
    .flatMap(commandsIn)
    .some((command) => CHECK_TOOL.test(command) && !command.startsWith("git "));
}

function isQuiet(command: string): boolean {
  const writesFile = /(?<![2&])>>?\s*(?![&>\s]|\/dev\/|["']?\$\{?GITHUB_(?!WORKSPACE))/.test(command);
  return NOISE.test(command) && !writesFile;
}

const ASSIGNMENT = /^(export )?\w+=("?\$\(.*\)"?|`.*`)$/;
const BUILD_TOOL = tools("make ninja mvnw? gradlew?");
const BUILD =
  /^(go|cargo|dotnet|mix|swift) (build|compile|check)|^cmake --build(?!.*(-t|--target) (test|check))/;
const STRONGEST_FIRST = ["runner", "test", "check", "install", "prepare", "noise"] as const;

/** `reached` is the statement, and then the scripts that it runs. */
export function roleOf([statement = "", ...called]: readonly string[], stepName: string): Role {
  const isWork = (command: string): boolean => !isQuiet(command) && !STATE.test(command);
  if (ASSIGNMENT.test(statement)) return "state";
  if (/^echo\b/.test(statement) && isQuiet(statement) && !/\|\s*(sudo|(ba)?sh|psql|mysql)\b/.test(statement))
    return "noise";
  // As in `test -z "$(gofmt -l .)"`.
  const tested = /^(?:if )?(?:test|\[\[?) .*?\$\((.*)\)/.exec(statement)?.[1];
  if (tested && CHECK_TOOL.test(tested)) return "check";
  const all = commandsIn(statement);
  const own = all.filter(isWork);
  if (own.length === 0)
    return all.some((each) => STATE.test(each)) ||
      /(^|[\s;])\w+=/.test(statement.replace(/"[^"]*"|'[^']*'/g, ""))
      ? "state"
      : "noise";
  const inner = called.flatMap(commandsIn).filter(isWork);
  const roles = own.map((command) => roleOfCommand(command, inner, stepName));
  return STRONGEST_FIRST.find((role) => roles.includes(role)) ?? "prepare";
}

/** By the tools that it runs, or else by its own words, or else by the name of its step. */
function roleOfCommand(command: string, inner: readonly string[], stepName: string): Role {
  if (RUNNER.test(command)) return "runner";
  if (INSTALL.test(command)) return "install";
  if (PREPARATION.test(command)) return /\s\/(opt|usr|etc|var)\/\S*$/.test(command) ? "runner" : "prepare";
  const work = [command, ...inner.filter((each) => !INSTALL.test(each) && !RUNNER.test(each))];
  if (work.some((each) => TEST_TOOL.test(each))) return "test";
  if (REPORT.test(command) || (inner.length > 0 && inner.every((each) => REPORT.test(each)))) return "noise";
  if (BUILD.test(command) || CHECK_TOOL.test(command)) return "check";

  // What a command is asked to do is in its first words, and not in the paths or options after them.
  const words = withoutLauncher(command).split(/\s+/);
  const asked = words
    .filter((word) => !/^-|=/.test(word))
    .slice(0, 4)
    .join(" ");
  const setUp = inner.some((each) => /^(sudo|apt|apt-get)\s/.test(each)) ? "runner" : "install";
  if (/(?<![a-z])(install|deps|setup|bootstrap|init)(?![a-z])/.test(asked)) return setUp;
  const isAll = (pattern: RegExp): boolean => inner.length > 0 && inner.every((each) => pattern.test(each));
  if (isAll(INSTALL)) return setUp;
  if (/^(mvnw?|gradlew?) /.test(asked.replace("./", ""))) return "check";
  // Rake's default task is by custom the tests.
  if (/^(bin\/)?rake( default| ci)?$/.test(asked)) return "test";
  const onlyChecks = isAll(CHECK_TOOL);
  const isCheckScript = /^(npm|pnpm|yarn|bun|deno|composer)\b.*check$/.test(asked);
  if (TEST_WORD.test(asked) && !STATIC_WORD.test(asked) && !onlyChecks && !isCheckScript) return "test";
  if (CHECK_WORD.test(asked) || work.some((each) => CHECK_TOOL.test(each) || BUILD_TOOL.test(each)))
    return "check";
  if (setUp === "runner" || inner.some((each) => INSTALL.test(each))) return setUp;
  if (/\b(install|set ?up|download|fetch|prepare|configure)/i.test(stepName)) return "prepare";
  if (/\btests?\b/i.test(stepName) && !STATIC_WORD.test(stepName)) return "test";
  return CHECK_WORD.test(stepName) ? "check" : "prepare";
}
