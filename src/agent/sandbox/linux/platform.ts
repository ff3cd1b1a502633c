import { existsSync, realpathSync } from "node:fs";
import { mkdtemp, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { packageFile } from "../../../system/package-files.ts";
import { LOOPBACK_HOSTS, proxyEnvironment } from "../../../system/proxy.ts";
import { serve, type Close } from "../proxies.ts";
import type { Platform, Session, SessionPlan } from "../session.ts";
import { INSIDE, type SandboxPolicy } from "../shell.ts";
import { readRules } from "../toolchains.ts";
import { abstractSocketGuard, SECCOMP_HELPER } from "./abstract-sockets.ts";
import { account, writeEtcFiles } from "./account.ts";
import { Bubblewrap } from "./bubblewrap.ts";
import { forwardingTo } from "./forward.ts";
import { hostSockets } from "./host-sockets.ts";
import { PRIVATE_FOLDERS, View } from "./mounts.ts";
import type { Forward } from "./protocol.ts";

const SUPERVISOR = packageFile("dist", "action", "supervisor.mjs");
/** Where the job's own programs and sockets are, inside. */
const PROGRAMS = "/run/worktrain/bin";
const CONTROL = "/run/worktrain/control";
/** Above the range from which Linux gives out free ports, and not one that projects choose. */
const PROXY_PORT = 61_128;
/** The path of a socket has at most 107 bytes. */
const LONGEST_TMPDIR = 60;

/** Each session is a bubblewrap sandbox with its own mounts and processes, and, but for set-up, its own network. */
export async function linuxPlatform(policy: SandboxPolicy, paths: string[]): Promise<Platform> {
  const parent = tmpdir().length > LONGEST_TMPDIR ? "/tmp" : tmpdir();
  const platform = new Linux(policy, paths, await realpath(await mkdtemp(join(parent, "worktrain-"))));
  await platform.prepare().catch(async (error: unknown) => {
    await platform.close();
    throw error;
  });
  return platform;
}

class Linux implements Platform {
  readonly isolatesCheckouts = true;
  private readonly forwards: Forward[] = [];
  private readonly servers: Close[] = [];
  private guard: Promise<string[]> | undefined;

  constructor(
    private readonly policy: SandboxPolicy,
    private readonly paths: string[],
    private readonly control: string,
  ) {}

  async prepare(): Promise<void> {
    const { allowedDomains, settings } = this.policy;
    await writeEtcFiles(this.control);
    const servers = new Map(
      settings.hostPorts?.map((port) => [port, forwardingTo({ host: "localhost", port, noDelay: true })]),
    );
    if (allowedDomains.length > 0)
      servers.set(PROXY_PORT, (await import("../proxy-servers.ts")).filteringProxy(allowedDomains));
    for (const [port, server] of servers) {
      this.servers.push(await serve(server, { path: join(this.control, `${port}.sock`) }));
      this.forwards.push({ port, socket: join(CONTROL, `${port}.sock`) });
    }
  }

  async open(plan: SessionPlan): Promise<Session> {
    const view = this.view(plan);
    const sockets = hostSockets(view);
    const covered = new Set(sockets.map(({ id }) => id));
    const sandbox = new Bubblewrap([
      ...this.isolation(plan),
      ...view.mounts(plan, [
        ...sockets.map(({ path }): [string, string] => [path, "/dev/null"]),
        ...this.ownFiles(plan),
      ]),
      "--",
      ...(plan.purpose === "set-up" ? await (this.guard ??= abstractSocketGuard(PROGRAMS)) : []),
      process.execPath,
      join(PROGRAMS, basename(SUPERVISOR)),
    ]);
    try {
      await sandbox.prepare({ type: "prepare", cwd: INSIDE.tree, ...this.network(plan) });
    } catch (error) {
      // A socket that has gone in the meantime cannot be covered.
      const now = new Set(hostSockets(view).map(({ id }) => id));
      if ([...covered].some((id) => !now.has(id))) return this.open(plan);
      throw error;
    }
    return {
      start: (command, onOutput) => sandbox.start(command, onOutput),
      problem(): string | undefined {
        if (sandbox.hasEnded) return "a command had ended it";
        const isStale = hostSockets(view).some(({ id }) => !covered.has(id));
        return isStale ? "a new socket of the machine's had to be hidden" : undefined;
      },
      close: () => sandbox.close(),
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.servers.splice(0).map((close) => close()));
    await rm(this.control, { recursive: true, force: true });
  }

  private view({ readable }: SessionPlan): View {
    const { policy, control } = this;
    const { deny, allow } = readRules([...PRIVATE_FOLDERS, tmpdir(), ...policy.hidden, control], this.paths);
    const node = [process.execPath, join(dirname(process.execPath), "..", "lib")];
    // With systemd, resolv.conf is a link into /run.
    return new View({
      deny,
      allow: [...allow, ...policy.readable, ...readable, ...node, "/etc/resolv.conf"],
    });
  }

  private isolation({ purpose }: SessionPlan): string[] {
    const { uid, gid } = account();
    return [
      ...["--unshare-user", "--uid", String(uid), "--gid", String(gid), "--cap-drop", "ALL"],
      ...["--unshare-pid", "--unshare-ipc", ...(purpose === "set-up" ? [] : ["--unshare-net"])],
      ...["--new-session", "--die-with-parent", "--chdir", "/"],
    ];
  }

  private ownFiles({ purpose }: SessionPlan): [path: string, file: string][] {
    const etc = ["passwd", "group", ...(purpose === "set-up" ? [] : ["hosts"])]
      .filter((name) => existsSync(`/etc/${name}`))
      .map((name): [string, string] => [realpathSync(`/etc/${name}`), join(this.control, name)]);
    const programs = [SUPERVISOR, ...[SECCOMP_HELPER].filter(existsSync)].map((path): [string, string] => [
      join(PROGRAMS, basename(path)),
      path,
    ]);
    return [...etc, ...programs, [CONTROL, this.control]];
  }

  /** With no allowed domain there is no proxy, and so no variable that a test of HTTP code could trip over. */
  private network({ purpose, env }: SessionPlan): { env: SessionPlan["env"]; forwards: Forward[] } {
    const { name } = account();
    const forwards = purpose === "write" || purpose === "read" ? this.forwards : [];
    const url = `http://127.0.0.1:${PROXY_PORT}`;
    const proxy = forwards.some(({ port }) => port === PROXY_PORT)
      ? proxyEnvironment({ http: url, https: url, noProxy: LOOPBACK_HOSTS })
      : {};
    return { forwards, env: { USER: name, LOGNAME: name, SHELL: "/bin/bash", ...proxy, ...env } };
  }
}
