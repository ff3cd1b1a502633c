import type { WorkspaceSettings } from "../../core/workspace-settings.ts";
import { CheckoutShell } from "./checkout-shell.ts";
import { jobVariables, type JobVariables } from "./environment.ts";
import { linuxPlatform } from "./linux/platform.ts";
import { setUpProxy } from "./proxies.ts";
import { ChildSession, type Platform, type Session } from "./session.ts";
import type { Sandbox, SandboxPolicy, Shell } from "./shell.ts";

export async function openSandbox(policy: SandboxPolicy): Promise<Sandbox> {
  const variables = jobVariables(policy.settings, policy.secrets);
  const platform =
    process.platform === "linux"
      ? await linuxPlatform(policy, variables.paths)
      : await (await import("./macos.ts")).macosPlatform(policy, variables.paths);
  return sandboxOn(platform, variables, policy.settings);
}

/** For `unsafe-no-sandbox`: a clean environment, and no other protection. */
export function unconfinedSandbox(settings: WorkspaceSettings): Sandbox {
  const platform: Platform = {
    isolatesCheckouts: false,
    open: ({ place, env }) => Promise.resolve(new ChildSession({ cwd: place.tree, env })),
    close: () => Promise.resolve(),
  };
  return sandboxOn(platform, jobVariables(settings), settings);
}

function sandboxOn(bare: Platform, variables: JobVariables, { services = [] }: WorkspaceSettings): Sandbox {
  const platform = withSetUpProxy(bare);
  const shells = new Map<string, Shell>();
  return {
    isolatesCheckouts: platform.isolatesCheckouts,
    shell(place): Shell {
      const shell = shells.get(place.tree) ?? new CheckoutShell(place, { platform, variables, services });
      shells.set(place.tree, shell);
      return shell;
    },
    async close(): Promise<void> {
      await Promise.all([...shells.values()].map((shell) => shell.stop()));
      await platform.close();
    },
  };
}

function withSetUpProxy(platform: Platform): Platform {
  let proxy: ReturnType<typeof setUpProxy> | undefined;
  return {
    isolatesCheckouts: platform.isolatesCheckouts,
    async open(plan): Promise<Session> {
      if (plan.purpose !== "set-up") return platform.open(plan);
      const { env } = await (proxy ??= setUpProxy());
      return platform.open({ ...plan, env: { ...env, ...plan.env } });
    },
    close: () => Promise.all([platform.close(), proxy?.then(({ close }) => close())]).then(() => undefined),
  };
}
