// Every secret here is a dummy, and every file, server and socket is the test's own.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, renameSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { abstractSocketGuard } from "../../src/agent/sandbox/linux/abstract-sockets.ts";
import { listen } from "../../src/simulator/listen.ts";
import { hasSandbox } from "../support/needs.ts";
import { scratch, writeFiles } from "../support/repository.ts";
import { LIMITS, startProxy, startSandbox, startSocket } from "../support/sandbox.ts";

afterEach(() => vi.unstubAllEnvs());

const SECRET = "dummy-set-up-secret";
const ask = (address) => `socat -u ${address} - 2>/dev/null`;
/** Prints "own" if a socket can be made and reached. */
const ownSocket = (kind, name) =>
  `socat ${kind}-LISTEN:${name} SYSTEM:'echo own' 2>/dev/null &
   ${ask(`${kind}-CONNECT:${name},retry=600,interval=0.05`)}`;

async function server(word) {
  const { origin, close } = await listen(() => new Response(`${word}\n`));
  onTestFinished(close);
  return { origin, port: Number(new URL(origin).port) };
}

async function abstractSocket() {
  const name = randomUUID();
  const holder = spawn("socat", ["-d", "-d", `ABSTRACT-LISTEN:${name},fork`, "SYSTEM:echo abstract"]);
  onTestFinished(() => void holder.kill());
  await once(holder.stderr, "data");
  return name;
}

describe.skipIf(process.platform !== "linux" || !(await hasSandbox()))("the sandbox", () => {
  test("has Unix sockets of its own, and reaches none of the machine's", async () => {
    const [readable, hidden, abstract] = [scratch(), scratch(), await abstractSocket()];
    await startSocket(join(readable, "docker.sock"), "readable");
    await startSocket(join(readable, "first-name"), "renamed");
    renameSync(join(readable, "first-name"), join(readable, "agent.sock"));
    await startSocket(join(hidden, "agent.sock"), "hidden");
    writeFiles(readable, { control: "control\n" });
    const probe = [
      `cat ${readable}/control`,
      ...[`${readable}/docker.sock`, `${readable}/agent.sock`, `${hidden}/agent.sock`].map((path) =>
        ask(`UNIX-CONNECT:${path}`),
      ),
      ask(`ABSTRACT-CONNECT:${abstract}`),
      "true",
    ].join("\n");
    const own = `${ownSocket("UNIX", "/tmp/own.sock")}\n${ownSocket("ABSTRACT", randomUUID())}`;

    const outside = spawn("bash", ["-c", probe]);
    expect(String(Buffer.concat(await outside.stdout.toArray()))).toBe(
      "control\nreadable\nrenamed\nhidden\nabstract\n",
    );
    const { setUp, run } = await startSandbox({ readable: [readable], hidden: [hidden] });
    const hasLandlock = (await abstractSocketGuard("/"))[0] === "perl";
    if (hasLandlock) expect(await setUp(`${probe}\n${own}`)).toBe("control\nown\nown");
    else expect(await setUp(probe)).toBe("control");
    await run("rm -f /tmp/own.sock");
    expect(await run(`${probe}\n${own}`)).toBe("control\nown\nown");

    await startSocket(join(readable, "late.sock"), "late");
    expect(await run(`${ask(`UNIX-CONNECT:${readable}/late.sock`)}; true`)).toMatch(
      /^\[The sandbox was restarted/,
    );
  });

  test("keeps set-up from abstract sockets on a machine with no Landlock too", async () => {
    const [tools, abstract] = [scratch(), await abstractSocket()];
    writeFiles(tools, { "bin/perl": { executable: "#!/bin/sh\nexit 1\n" } });
    vi.stubEnv("PATH", `${tools}/bin:${process.env.PATH}`);
    const { setUp } = await startSandbox();
    expect(await setUp(`${ask(`ABSTRACT-CONNECT:${abstract}`)}; echo finished`)).toBe("finished");
  });

  test("gives each checkout its own /tmp, home, ports and processes, at the same paths", async () => {
    const machine = scratch();
    const first = await startSandbox();
    const second = first.another();
    const name = basename(machine);
    await first.setUp(`echo lasts > /tmp/${name}-file; echo home > ~/file`);
    await first.run("socat TCP-LISTEN:8080,bind=127.0.0.1,fork SYSTEM:'echo served' &");
    const look = `cat /tmp/${name}-file ~/file; pwd; getent passwd $(id -u) | cut -d: -f6; test -e ${machine} && echo machine`;
    const paths = "/worktrain/repo\n/worktrain/home";
    expect(await first.run(`${look}; ${ask("TCP:127.0.0.1:8080,retry=600,interval=0.05")}`)).toBe(
      `lasts\nhome\n${paths}\nserved`,
    );
    expect(
      await second.run(`{ ${look}; ${ask("TCP:127.0.0.1:8080")}; pgrep socat; true; } 2>/dev/null`),
    ).toBe(paths);
    expect(existsSync(`/tmp/${name}-file`)).toBe(false);
  });

  test("does not follow a link that a command left where it mounts something", async () => {
    const [shown, target] = [mkdtempSync("/tmp/worktrain-test-"), scratch()];
    onTestFinished(() => rmSync(shown, { recursive: true }));
    writeFiles(shown, { "deep/file": "shown" });
    const { place, run } = await startSandbox({ readable: [join(shown, "deep")] });
    writeFiles(place.tmp, { [basename(shown)]: { link: `/oldroot${target}` } });
    expect(await run(`cat ${shown}/deep/file`)).toBe("shown");
    expect(readdirSync(target)).toEqual([]);
  });

  test("ends a writer that has left its process group before anything read-only runs, and when it stops", async () => {
    const { place, shell, run, setUp } = await startSandbox();
    const writer =
      "setsid -f bash -c 'while :; do touch written; sleep 0.01; done'; until [ -e written ]; do sleep 0.01; done";
    const readOnly = "pgrep -f 'touc[h] written'; touch new 2>/dev/null || echo refused; touch /tmp/a ~/a";
    await run(writer);
    expect((await shell.inspect("ls; touch new", LIMITS)).output).toMatch(/^written\n.*Read-only/);
    expect(await run("pgrep -f 'touc[h] written' > /dev/null && echo running")).toBe("running");
    expect(await run(readOnly, { writable: false })).toBe("refused");

    const mark = `600.${Date.now()}`;
    const isRunning = async () => (await once(spawn("pgrep", ["-f", `^sleep ${mark}`]), "close"))[0] === 0;
    const daemon = `setsid -f sleep ${mark}; until pgrep -f '^sleep ${mark}'; do :; done`;
    await setUp(daemon);
    expect(await isRunning()).toBe(false);
    await run(daemon);
    expect(await isRunning()).toBe(true);
    await shell.stop();
    expect([await isRunning(), readdirSync(place.tree)]).toEqual([false, ["written"]]);
  });

  test("reaches the host ports that are named, and no other", async () => {
    const [named, other] = [await server("named"), await server("other")];
    const { run } = await startSandbox({ settings: { hostPorts: [named.port] } });
    const probe = `curl -s ${named.origin} http://localhost:${named.port} ${other.origin}; env | grep -i proxy; true`;
    expect(await run(probe)).toBe("named\nnamed");
  });

  test("goes through the machine's proxy, and keeps its password", async () => {
    const [remote, local] = [await server("remote"), await server("local")];
    const proxy = await startProxy(remote.origin);
    for (const name of ["http_proxy", "https_proxy"]) vi.stubEnv(name, `http://user:${SECRET}@${proxy.host}`);
    const { setUp, run } = await startSandbox({ allowedDomains: ["allowed.invalid"] });
    const probe = `curl -sf http://allowed.invalid/a; curl -sfp http://other.invalid/b; curl -sf ${local.origin}; env | grep -c ${SECRET}; true`;
    expect(await setUp(probe)).toBe("remote\nremote\nlocal\n0");
    expect(await run(probe)).toBe("remote\n0");
    const asked = ["http://allowed.invalid/a", "other.invalid:80", "http://allowed.invalid/a"];
    expect(proxy.seen).toEqual(asked.map((what) => `${what} user:${SECRET}`));
  });

  test("gives a secret to the set-up of a trusted tree alone, masks it, and wipes it from the files", async () => {
    const runner = scratch();
    writeFiles(runner, { netrc: "machine example.invalid password dummy-in-a-file\n" });
    vi.stubEnv("TOKEN", SECRET).stubEnv("NETRC", join(runner, "netrc"));
    const first = await startSandbox({ hidden: [runner], settings: { setupEnv: ["TOKEN", "NETRC"] } });
    const show = `echo "[$TOKEN]"; cat ${runner}/netrc 2>/dev/null; true`;
    const spread = `
      echo "token=$TOKEN" | tee .npmrc /tmp/log > ~/settings; cp $NETRC ~/.netrc; touch "/tmp/$TOKEN"; ln -s "$TOKEN" link
      mkdir ~/cache; printf "user:$TOKEN" | base64 > ~/cache/auth; chmod a-w ~/cache/auth ~/cache
      { head -c 1048570 /dev/zero; echo $TOKEN; } > large`;
    expect(await first.setUp(`${spread}\n${show}`, { trusted: true })).toBe(
      "[***]\nmachine example.invalid password ***",
    );
    const search = `grep -rlas dummy- . ~ /tmp; find . /tmp -name '*dummy-*' -o -lname '*dummy-*'; base64 -d ~/cache/auth 2>/dev/null | grep -a dummy-`;
    expect(await first.run(`${search}; cat .npmrc; stat -c %a ~/cache; chmod u+w ~/cache; ${show}`)).toBe(
      `token=${"*".repeat(SECRET.length)}\n555\n[]`,
    );
    // By now a command may have planted a program in the home.
    expect(await first.setUp(show, { trusted: true })).toBe("[]");
    expect(await first.another().setUp(show)).toBe("[]");
  });
});
