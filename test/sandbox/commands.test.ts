import { join } from "node:path";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { jobVariables } from "../../src/agent/sandbox/environment.ts";
import { unconfinedSandbox } from "../../src/agent/sandbox/sandbox.ts";
import { mirrorVariables, readNpmrc, settingSecrets } from "../../src/core/sandbox/registries.ts";
import { listen } from "../../src/simulator/listen.ts";
import { runShell } from "../../src/system/process.ts";
import { hasSandbox } from "../support/needs.ts";
import { scratch, writeFiles } from "../support/repository.ts";
import { startSandbox } from "../support/sandbox.ts";

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["npm_config_registry", "https://mirror.example.com/npm/", true],
  ["NPM_CONFIG_REGISTRY", "https://mirror.example.com/@scope/", true],
  ["PIP_INDEX_URL", "https://mirror.example.com/simple", true],
  ["GOPROXY", "https://mirror.example.com,direct", true],
  ["CARGO_REGISTRIES_OURS_INDEX", "sparse+https://mirror.example.com/", true],
  ["PIP_INDEX_URL", "https://user:password@mirror.example.com/simple", false],
  ["GOPROXY", "https://a.example.com,https://token@b.example.com", false],
  ["UV_INDEX_URL", "https://mirror.example.com/simple?token=abc", false],
  ["CARGO_REGISTRIES_OURS_TOKEN", "abc", false],
  ["npm_config__auth", "abc", false],
])("%s=%s is passed on unasked: %s", (name, value, passed) => {
  expect(mirrorVariables({ [name]: value })).toEqual(passed ? { [name]: value } : {});
});

test("of an .npmrc, no line that holds a credential is kept", () => {
  const mirrors = ["registry=https://a.example.com/", "@ours:registry = https://b.example.com/"];
  const logins = ["//a.example.com/:_authToken=${NODE_AUTH_TOKEN}"];
  const others = [
    "//b.example.com/:_authToken=literal",
    "_auth=abc",
    "@c:registry=https://u:p@c.example.com/",
  ];
  expect(readNpmrc([...others, ...mirrors, ...logins].join("\r\n"))).toEqual({ mirrors, logins });
});

test.each([
  "//a.example.com/:_authToken=the-secret",
  "index-url = https://user:the%2Dsecret@a.example.com/",
  "<password>the-secret</password>",
  '{ "token": "the-secret" }',
  "machine a.example.com login user password the-secret",
])("the secret in %s is found", (text) => {
  expect(settingSecrets(text)).toContain("the-secret");
});

test.each([
  [
    { passEnv: ["ABSENT"] },
    /`sandbox.pass_env` names `ABSENT`, which this job does not have. Set it under `env`/,
  ],
  [{ setupEnv: ["EMPTY"] }, /`sandbox.setup_env` names `EMPTY`, which is empty in this job/],
  [{ setupEnv: ["ANTHROPIC_API_KEY"] }, /must not name ANTHROPIC_API_KEY/],
  [{ passEnv: ["ALIAS"] }, /`ALIAS`, which holds a secret of the job/],
])("%j stops the job", (settings, message) => {
  vi.stubEnv("EMPTY", "").stubEnv("ALIAS", "Bearer dummy-model-key");
  expect(() => jobVariables(settings, ["dummy-model-key"])).toThrow(message);
});

test.each([
  ["echo out; echo err > /dev/stderr; printf 'a\\0b'; exit 3", { exitCode: 3, output: "out\nerr\na\0b" }],
  ["sleep 600 & echo started", { exitCode: 0, output: "started\n" }],
  ["trap 'trap \"\" TERM; kill 0' EXIT; sleep 600 & echo done", { exitCode: 0, output: "done\n" }],
])("a command ends with its own shell, and all its output: %s", async (command, result) => {
  const options = { cwd: scratch(), env: { PATH: process.env.PATH }, timeoutMs: 120_000 };
  expect(await runShell(command, options)).toEqual({ ...result, timedOut: false });
});

const sandboxed = await hasSandbox();

test.for([
  ["in the sandbox", {}],
  ["with no sandbox", { open: ({ settings }) => unconfinedSandbox(settings) }],
])("commands get what CI would give them, and tools in their home, %s", async ([, how], { skip }) => {
  skip(!how.open && !sandboxed);
  const machine = scratch();
  writeFiles(machine, {
    "pnpm/.bin/pnpm": { executable: "#!/bin/sh\necho pnpm" },
    "rustup/toolchains/stable/bin/rustc": { executable: "#!/bin/sh\necho rustc" },
    "rustup/settings.toml": 'default_toolchain = "stable"\n',
  });
  vi.stubEnv("PNPM_HOME", `${machine}/pnpm/.bin`).stubEnv("RUSTUP_HOME", `${machine}/rustup`);
  vi.stubEnv("PATH", `${machine}/pnpm/.bin:${process.env.PATH}`).stubEnv("NO_COLOR", "1");
  vi.stubEnv("PASSED", "passed").stubEnv("OTHER", "other").stubEnv("GOPROXY", "https://mirror.invalid");
  const settings = { env: { PLAIN: "a $b", PATH: "$PWD/bin:${PATH}" }, passEnv: ["PASSED"] };
  const { setUp, run } = await startSandbox({ ...how, hidden: [machine], settings });

  const variables = 'echo "$CI,$PLAIN,$PASSED,$GOPROXY,$OTHER$NO_COLOR"';
  const install = `
    i=0; for folder in ~/.local/bin ~/.cargo/bin ~/go/bin ~/.bun/bin ~/.deno/bin $PNPM_HOME bin; do
      mkdir -p $folder; i=$((i + 1)); echo "printf $i" > $folder/tool$i; chmod +x $folder/tool$i
    done
    mkdir $RUSTUP_HOME/toolchains/pinned; sleep 600 &`;
  const expected = "true,a $b,passed,https://mirror.invalid,";
  expect(await setUp(`${install}\n${variables}`)).toBe(expected);
  const use = `for i in 1 2 3 4 5 6 7; do tool$i; done; pnpm; $RUSTUP_HOME/toolchains/stable/bin/rustc
    ls $RUSTUP_HOME/toolchains | xargs; grep default $RUSTUP_HOME/settings.toml; ls -A`;
  expect(await run(`${variables}; ${use}`)).toBe(
    `${expected}\n1234567pnpm\nrustc\npinned stable\ndefault_toolchain = "stable"\nbin`,
  );

  await run("mkfifo $TMPDIR/pipe; cat $TMPDIR/pipe > $TMPDIR/got && echo still > $TMPDIR/pipe &");
  expect(await run("sleep 600", { timeoutMs: 1 })).toBe("[timed out]");
  expect(await run("echo > $TMPDIR/pipe; until [ -s $TMPDIR/got ]; do :; done; cat $TMPDIR/pipe")).toBe(
    "still",
  );
});

describe.skipIf(process.platform !== "linux" || !sandboxed)("on Linux", () => {
  const serving = (port) => `socat TCP-LISTEN:${port},bind=127.0.0.1,fork,reuseaddr SYSTEM:'echo served'`;
  const ask = (port) => `socat -u TCP:127.0.0.1:${port} -`;

  test("a service that is slow to start is waited for, started again after set-up, and reported when it dies", async () => {
    const services = [`sleep 1; ${serving(7001)}; echo out of memory; exit 7`];
    const { shell, run, setUp } = await startSandbox({ settings: { services } });
    expect(await shell.startServices({ writable: true })).toBeUndefined();
    expect(await run(ask(7001))).toBe("served");
    await setUp("true");
    expect(await run(ask(7001))).toBe("served");
    let command = "pkill -x socat";
    await expect
      .poll(() => run(command).finally(() => (command = "true")))
      .toMatch(/The service `sleep 1; socat.* ended with exit code 7[^]*out of memory/);
    expect(await run("true")).toBe("");
  });

  test("a service is asked to end before it is killed, so that it can remove its lock", async () => {
    const services = [`mkdir ~/lock || exit 9; trap 'rmdir ~/lock; exit' TERM; ${serving(7001)} & wait`];
    const { shell, run } = await startSandbox({ settings: { services } });
    await shell.startServices({ writable: true });
    await shell.stop();
    expect(await run(ask(7001))).toBe("served");
  });

  test("a service that cannot start is returned with its output, and no later one starts", async () => {
    const services = ["echo no such database; exit 2", "touch started"];
    const { shell, run } = await startSandbox({ settings: { services } });
    expect(await shell.startServices({ writable: true })).toMatchObject({
      command: services[0],
      result: { exitCode: 2, output: "no such database\n" },
    });
    expect(await run("ls")).toBe("");
  });

  test("a command that ends the sandbox it runs in does not end the job", async () => {
    const { run } = await startSandbox();
    expect(await run("echo kept > /tmp/file; pkill -KILL -x supervisor; sleep 600")).toBe(
      "[exit code none: killed]",
    );
    expect(await run("cat /tmp/file")).toMatch(/^kept\s+\[The sandbox was restarted/);
  });

  test("npm logs in to a private registry as setup-node arranges it, in a trusted set-up alone", async () => {
    const logins = [];
    const { origin, close } = await listen((request) => {
      logins.push(request.headers.get("authorization"));
      return Response.json({ username: "someone" });
    });
    onTestFinished(close);
    const runner = scratch();
    const login = `${origin.replace("http:", "")}/:_authToken=\${NODE_AUTH_TOKEN}`;
    writeFiles(runner, {
      ".npmrc": `${login}\nregistry=${origin}/\n//other.invalid/:_authToken=dummy-literal`,
    });
    vi.stubEnv("NPM_CONFIG_USERCONFIG", join(runner, ".npmrc")).stubEnv("NODE_AUTH_TOKEN", "dummy-npm-token");
    vi.stubEnv("npm_config_registry", undefined);
    const { setUp, run } = await startSandbox({
      hidden: [runner],
      settings: { setupEnv: ["NODE_AUTH_TOKEN"] },
    });
    expect(await setUp("npm whoami", { trusted: true })).toBe("someone");
    expect(logins).toEqual(["Bearer dummy-npm-token"]);
    expect(await run("cat ~/.npmrc")).toBe(`registry=${origin}/`);
  });
});
