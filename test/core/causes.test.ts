import { expect, test } from "vitest";
import { causeOf, explain } from "../../src/core/gates/causes.ts";

// prettier-ignore
test.each([
  ["bash: line 1: pnpm: command not found", "tool", "pnpm", "`setup`"],
  ["sh: 1: golangci-lint: not found", "tool", "golangci-lint", "runner workflow"],
  ["/usr/bin/env: ‘bun’: No such file or directory", "tool", "bun", "`bun`"],
  ["make: cargo: No such file or directory", "tool", "cargo", "`cargo`"],
  ["Error: spawn ffmpeg ENOENT", "tool", "ffmpeg", "`ffmpeg`"],
  ["bash: docker: command not found", "docker", undefined, "sandbox.host_ports"],
  ["Cannot connect to the Docker daemon at unix:///var/run/docker.sock", "docker", undefined, "verify: ci"],
  ["npm error code E401\nnpm error Unable to authenticate", "registry login", undefined, "sandbox.setup_env"],
  ["fatal: could not read Username for 'https://example.com'", "registry login", undefined, "sandbox.setup_env"],
  ["ERROR: Package 'a' requires a different Python: 3.9.2 not in '>=3.12'", "toolchain version", undefined, "runner workflow"],
  ["go: go.mod requires go >= 1.25 (running go 1.22)", "toolchain version", undefined, "runner workflow"],
  ['sudo: The "no new privileges" flag is set', "root", undefined, "runner workflow"],
  ["Executable doesn't exist at /home/.cache/ms-playwright/chromium", "browser", undefined, "`setup`"],
  ["a: error while loading shared libraries: libnss3.so: cannot open", "library", "libnss3.so", "runner workflow"],
  ["Error: listen EADDRINUSE: address already in use :::3000", "port in use", "3000", "`services`"],
  ["OSError: [Errno 98] Address already in use", "port in use", undefined, "`services`"],
  ["Error: connect ECONNREFUSED 127.0.0.1:5432", "port refused", "5432", "`services`"],
  ["Error 111 connecting to localhost:6379. Connection refused.", "port refused", "6379", "sandbox.host_ports"],
  ['connection to server at "localhost" (::1), port 5432 failed: Connection refused', "port refused", "5432", "port 5432"],
  ["getaddrinfo EAI_AGAIN api.example.com", "network", "api.example.com", "sandbox.allowed_domains"],
  ["curl: (56) CONNECT tunnel failed, response 403", "network", undefined, "sandbox.allowed_domains"],
  ["KeyError: 'DATABASE_URL'", "variable", "DATABASE_URL", "`env`"],
  ["run.sh: line 3: API_HOST: unbound variable", "variable", "API_HOST", "sandbox.pass_env"],
  ["mkdir: cannot create directory '/opt/a': Read-only file system", "read-only", undefined, "`env`"],
  ["FATAL ERROR: JavaScript heap out of memory", "resources", undefined, "runs-on"],
  ["Waiting for changes\n[timed out]", "time", undefined, "limits.gate_minutes"],
  ["connect ECONNREFUSED ::1:6379\n[timed out]", "port refused", "6379", "`services`"],
])("%j is a matter of: %s", (output, kind, subject, remedy) => {
  const cause = causeOf(output);
  expect(cause).toEqual({ kind, subject });
  expect(explain(cause)).toContain(remedy);
});

test.each([
  "AssertionError: expected 401 to equal 200",
  "not ok 3 - user: not found",
  "npm warn EBADENGINE Unsupported engine\n1 failing",
  "KeyError: 'name'",
  "Error: ENOENT: no such file or directory, open 'a.json'",
  "Error: Test timed out in 5000ms.",
])("%j is the project's own failure", (output) => {
  expect(causeOf(output)).toBeUndefined();
});
