import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../../src/simulator/listen.ts";
import { call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { handoff } from "../support/artifacts.ts";
import { shell, startProject } from "../support/job.ts";
import { hasSandbox } from "../support/needs.ts";
import { scratch, writeFiles } from "../support/repository.ts";

// Every secret here is a dummy, and every file, server and socket is the test's own.

afterEach(() => vi.unstubAllEnvs());

/** Runs one script as set-up, as the agent's command and as a gate, and gives what each printed. */
async function runEverywhere(script, { hidden = [], ...fields } = {}) {
  const project = startProject({ "probe.sh": `${script}\necho finished\n` });
  const agent = inOrder(shell('cat "$HOME/set-up"'), shell("bash probe.sh 2>/dev/null"), complete(handoff()));
  const { result, turns } = await project.run("code", agent, {
    setup: ['bash probe.sh > "$HOME/set-up" 2>/dev/null'],
    verify: ["bash probe.sh 2>/dev/null"],
    host: { sandbox: { hidden } },
    ...fields,
  });
  expect(result.stop).toBeUndefined();
  return {
    setUp: turns[1].results[0].text,
    command: turns[2].results[0].text,
    gate: result.gates.results[0].output,
  };
}

const everywhere = (text) => ({ setUp: text, command: text, gate: text });

describe.skipIf(!(await hasSandbox()))("set-up, commands and gates", () => {
  test("read no secret from the environment, another process, git, the runner's files or a link", async () => {
    const [runner, home] = [scratch(), scratch()];
    const secret = "dummy-boundary-secret";
    writeFiles(runner, {
      "event.json": secret,
      "tool/bin/tool": { executable: "echo toolchain" },
      "tool/key.json": secret,
      "tool/control": secret,
    });
    writeFiles(home, { ".gitconfig": `[http]\nextraHeader = ${secret}\n` });
    vi.stubEnv("INPUT_GITHUB-TOKEN", secret).stubEnv("ANTHROPIC_API_KEY", secret).stubEnv("HOME", home);
    vi.stubEnv("PATH", `${runner}/tool/bin:${process.env.PATH}`);
    const holder = spawn("sleep", ["600"], { env: { PATH: process.env.PATH, TOKEN: secret } });
    onTestFinished(() => void holder.kill());

    const script = `
      look() { grep -qa ${secret} && echo "found in $1"; }
      env | look environment
      cat /proc/${holder.pid}/environ | look process
      test -e /proc/${process.pid}/environ && echo "sees the job's process"
      git config --list | look git
      cat ${home}/.gitconfig | look home
      cat ${runner}/event.json | look "runner files"
      cat ${runner}/tool/key.json | look "a hidden file in a toolchain"
      ln -sf ${runner}/event.json "$TMPDIR/link"; cat "$TMPDIR/link" | look link
      cat ${runner}/tool/control | look control
      tool`;
    const seen = await runEverywhere(script, { hidden: [runner, join(runner, "tool/key.json")] });
    expect(seen).toEqual(everywhere("found in control\ntoolchain\nfinished"));
  });

  test("write only to the tree, a home and a temporary folder, and see no placeholder files", async () => {
    const outside = scratch();
    const script = `
      store=$(cat .git/objects/info/alternates)
      for folder in ${outside} .git "$store" . "$HOME" "$TMPDIR"; do
        touch "$folder/written" && rm "$folder/written" && echo yes || echo no
      done | xargs
      touch ${outside}/written
      git status --short`;
    expect(await runEverywhere(script)).toEqual(everywhere("no yes no yes yes yes\nfinished"));
    expect(readdirSync(outside)).toEqual([]);
  });

  test("reach an allowed host and no other, though set-up reaches any, and none reaches a Unix socket", async () => {
    const [allowed, other] = await Promise.all(
      ["allowed", "other"].map((name) => listen(() => new Response(`${name}\n`))),
    );
    const socket = join(scratch(), "socket");
    const server = createServer((client) => client.end("socket\n")).listen(socket);
    await once(server, "listening");
    onTestFinished(() => Promise.all([allowed.close(), other.close(), server.close()]));
    const script = `
      curl -sf --noproxy '' ${allowed.origin}
      curl -sf --noproxy '' ${other.origin}
      curl -sf --noproxy '*' ${other.origin}
      socat -u UNIX-CONNECT:${socket} -`;
    expect(await runEverywhere(script, { allowedDomains: [new URL(allowed.origin).host] })).toEqual({
      ...everywhere("allowed\nfinished"),
      setUp: "allowed\nother\nother\nfinished",
    });
  });

  test("plant nothing that git or the next command's shell runs outside the sandbox", async () => {
    const outside = scratch();
    vi.stubEnv("PATH", `.:${process.env.PATH}`).stubEnv("LD_LIBRARY_PATH", "/usr/lib::lib");
    const plant = `
      printf '#!/bin/sh\\ntouch ${outside}/ran\\n' > "$TMPDIR/planted"; chmod +x "$TMPDIR/planted"
      git init -q nested; git -C nested -c user.name=a -c user.email=a@example.com commit -q --allow-empty -m a
      git -C nested config core.fsmonitor "$TMPDIR/planted"
      git config filter.planted.clean "$TMPDIR/planted"; git config --global filter.planted.clean "$TMPDIR/planted"
      echo '* filter=planted' > .gitattributes
      for name in git bash bwrap "$HOME/.bashrc" "$HOME/.bash_profile"; do cp "$TMPDIR/planted" "$name"; done`;
    const agent = inOrder(shell(plant), shell("echo $LD_LIBRARY_PATH"), complete(handoff()));
    const { paths, turns } = await startProject().run("code", agent, {
      verify: ["true"],
      host: { sandbox: { hidden: [] } },
    });
    expect(readdirSync(outside)).toEqual([]);
    expect(turns[2].results[0].text).toBe("/usr/lib");
    expect(paths).toEqual([".gitattributes", "bash", "bwrap", "git"]);
  });
});

test("file tools follow no link out of the tree, and do not write to .git", async () => {
  const outside = scratch();
  writeFiles(outside, { key: "dummy-key" });
  const project = startProject({
    out: { link: outside },
    key: { link: join(outside, "key") },
    dangling: { link: join(outside, "new") },
  });
  const calls = [
    ...["key", "out/key", join(outside, "key")].map((path) => call("read_file", { path })),
    ...["out/new", "dangling", ".git/config", "../home/x"].map((path) =>
      call("write_file", { path, content: "x" }),
    ),
    call("edit_file", { path: "key", old_text: "dummy", new_text: "x" }),
  ].flatMap(({ calls }) => calls);
  const { turns, paths } = await project.run("code", inOrder({ calls }, complete(handoff())));
  expect(turns[1].results).toEqual(
    calls.map(() => ({ isError: true, text: expect.stringMatching(/outside|broken/) })),
  );
  expect([paths, readdirSync(outside)]).toEqual([[], ["key"]]);
});
