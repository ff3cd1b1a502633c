import type { Folder } from "../folder.ts";
import { quoted } from "../shell-words.ts";
import { gradleRehearsal, mavenRehearsal } from "../tools.ts";
import { binding, check, setup, test, type Marker } from "./marker.ts";

export const go: Marker = {
  files: /^go\.mod$/,
  // `./...` stops at the edge of a module.
  covers: () => false,
  steps: (folder) =>
    folder.has("go.mod")
      ? binding([...setup("go mod download"), ...check("go vet ./..."), ...test("go test ./...")])
      : [],
};

export const rust: Marker = {
  files: /^Cargo\.toml$/,
  steps(folder) {
    if (!folder.has("Cargo.toml")) return [];
    const linted =
      folder.has("clippy.toml", ".clippy.toml") || /lints\.clippy\]/.test(folder.text("Cargo.toml"));
    return [
      ...binding(setup(folder.has("Cargo.lock") ? "cargo fetch --locked" : "cargo fetch")),
      ...check(
        folder.has("rustfmt.toml", ".rustfmt.toml") && "cargo fmt --all --check",
        linted && "cargo clippy --workspace --all-targets --offline",
      ),
      ...binding(test("cargo test --workspace --offline")),
    ];
  },
};

/** With no test, these tools report success. */
function hasJvmTests(folder: Folder): boolean {
  return folder.holds(/(^|\/)(\w*[tT]est|tests)\/.*\.(java|kt|groovy|scala)$/);
}

export const jvm: Marker = {
  files: /^(pom\.xml|(build|settings)\.gradle(\.kts)?)$/,
  steps(folder) {
    if (!hasJvmTests(folder)) return [];
    if (folder.has("pom.xml")) {
      const maven = `${folder.has("mvnw") ? "./mvnw" : "mvn"} --batch-mode`;
      return [...setup(mavenRehearsal(`${maven} test`)), ...test(`${maven} --offline test`)];
    }
    if (!folder.names.some((name) => jvm.files.test(name))) return [];
    const gradle = `${folder.has("gradlew") ? "./gradlew" : "gradle"} --no-daemon`;
    return [
      ...setup(gradleRehearsal(`${gradle} check`)),
      ...test(`${gradle} --offline test`),
      ...check(`${gradle} --offline check --exclude-task test`),
    ];
  },
};

export const dotnet: Marker = {
  files: /\.(slnx?|[cf]sproj)$/,
  steps(folder) {
    const isTests = /(test|spec)[^/]*\.[cf]sproj$/i;
    const [solution] = folder.names
      .filter((name) => /\.slnx?$/.test(name))
      .sort((one, other) => one.length - other.length);
    // With no solution, the root stands for the test projects below it.
    const projects = folder.path === "" && !folder.holds(/\.slnx?$/) ? folder.find(isTests).slice(0, 8) : [];
    const targets = (solution && folder.holds(isTests) ? [solution] : projects).map((path) =>
      quoted(`./${path}`),
    );
    return [
      ...setup(...targets.map((target) => `dotnet restore ${target}`)),
      ...test(...targets.map((target) => `dotnet test ${target} --no-restore`)),
    ];
  },
};

export const swift: Marker = {
  files: /^Package\.swift$/,
  steps: (folder) =>
    folder.text("Package.swift").includes(".testTarget")
      ? [...setup("swift package resolve"), ...test("swift test")]
      : [],
};
