import { expect, test } from "vitest";
import { detectCommands, unlocked } from "../../src/core/toolchains.ts";

const manifest = (fields = {}) => ({
  "package.json": JSON.stringify({ scripts: { test: "vitest" }, ...fields }),
});
const venv = "python3 -m venv .venv";
const pytest = [".venv/bin/python -m pytest"];

test.each([
  ["npm", { ...manifest(), "package-lock.json": "" }, ["npm ci"], ["npm test"]],
  [
    "npm with no lockfile",
    manifest({ scripts: { lint: "x", test: "y" } }),
    ["npm install --no-package-lock"],
    ["npm run lint", "npm test"],
  ],
  [
    "npm's placeholder test",
    manifest({ scripts: { lint: "x", test: 'echo "Error: no test specified"' } }),
    ["npm install --no-package-lock"],
    [],
  ],
  ["a broken package.json", { "package.json": "{" }, ["npm install --no-package-lock"], []],
  [
    "pnpm",
    { ...manifest(), "pnpm-lock.yaml": "" },
    ["corepack pnpm install --frozen-lockfile"],
    ["corepack pnpm test"],
  ],
  [
    "yarn 1",
    { ...manifest(), "yarn.lock": "" },
    ["corepack yarn install --frozen-lockfile"],
    ["corepack yarn test"],
  ],
  [
    "yarn 4",
    manifest({ packageManager: "yarn@4.1.0" }),
    ["corepack yarn install --immutable"],
    ["corepack yarn test"],
  ],
  [
    "pip",
    { "requirements.txt": "" },
    [venv, ".venv/bin/python -m pip install -r requirements.txt pytest"],
    pytest,
  ],
  ["a Python package", { "pyproject.toml": "[project]" }, [venv, expect.stringContaining("-e '.[")], pytest],
  [
    "uv",
    { "pyproject.toml": "", "uv.lock": "" },
    expect.arrayContaining([expect.stringContaining("uv sync --locked")]),
    pytest,
  ],
  ["Go", { "go.mod": "" }, ["go mod download"], ["go vet ./...", "go test ./..."]],
  [
    "Rust",
    { "Cargo.toml": "", "Cargo.lock": "" },
    ["cargo fetch --locked"],
    ["cargo test --workspace --offline"],
  ],
  ["Make", { Makefile: "test := 1\ncheck: all\n" }, [], ["make check"]],
  [
    "two languages",
    { ...manifest(), "go.mod": "" },
    expect.any(Array),
    ["npm test", "go vet ./...", "go test ./..."],
  ],
  ["nothing known", { "README.md": "" }, [], []],
])("%s", (_name, files, setup, verify) => {
  expect(detectCommands(new Map(Object.entries(files)))).toEqual({ setup, verify });
});

test.each([
  ["npm ci --ignore-scripts", "npm install --ignore-scripts"],
  ["pnpm install --frozen-lockfile", "pnpm install --no-frozen-lockfile"],
  ["yarn install --frozen-lockfile", "yarn install"],
  ["cargo fetch --locked", "cargo fetch"],
  ["go mod download", "go mod tidy"],
  ["make deps", "make deps"],
])("after a manifest changes, %j runs as %j", (command, expected) => {
  expect(unlocked(command)).toBe(expected);
});
