import { existsSync } from "node:fs";
import { homedir, userInfo } from "node:os";
import { basename, delimiter, dirname, join, relative } from "node:path";
import { absoluteOnly } from "../../system/process.ts";
import type { Place } from "./shell.ts";

/** Variables that say where a toolchain is. Commands get these, and may read what they point to. */
const LOCATIONS =
  /^(JAVA_HOME\w*|GOROOT|RUSTUP_HOME|PYENV_ROOT|DOTNET_ROOT|ANDROID_HOME|PNPM_HOME|RUNNER_TOOL_CACHE|pythonLocation|SSL_CERT_(FILE|DIR)|NODE_EXTRA_CA_CERTS|REQUESTS_CA_BUNDLE)$/;
const SETTINGS = /^(LANG|LC_\w+|TZ|PKG_CONFIG_PATH|RUSTUP_TOOLCHAIN|GOTOOLCHAIN)$/;

function inherited(pattern: RegExp): Record<string, string> {
  const rustup = join(homedir(), ".rustup");
  const env = { ...(existsSync(rustup) ? { RUSTUP_HOME: rustup } : {}), ...process.env };
  return Object.fromEntries(Object.entries(env).filter(([name]) => pattern.test(name)));
}

export function toolchainEnvironment(): Record<string, string> {
  // The shell that starts the sandbox runs outside it, and must not find programs or libraries in the checkout.
  const searched = Object.entries(inherited(/^(LD_LIBRARY_)?PATH$/)).map(
    ([name, path]) => [name, absoluteOnly(path)] as const,
  );
  return { ...inherited(LOCATIONS), ...inherited(SETTINGS), ...Object.fromEntries(searched) };
}

/** An allow-list: whatever else the job was given, commands never see it. */
export function commandEnvironment({ home, tmp }: Place): NodeJS.ProcessEnv {
  return {
    ...toolchainEnvironment(),
    HOME: home,
    TMPDIR: tmp,
    CI: "true",
    NO_COLOR: "1",
    COREPACK_ENABLE_DOWNLOAD_PROMPT: "0",
    COREPACK_ENABLE_AUTO_PIN: "0",
    npm_config_update_notifier: "false",
    npm_config_audit: "false",
    npm_config_fund: "false",
  };
}

function pathEntries(): string[] {
  return absoluteOnly(process.env.PATH).split(delimiter);
}

function isInside(path: string, folder: string): boolean {
  const route = relative(folder, path);
  return route !== "" && !route.startsWith("..");
}

/** What commands may not read: the user's home and the given folders, but for the toolchains installed there. */
export function readRules(folders: readonly string[]): { deny: string[]; allow: string[] } {
  const hidden = [...new Set([homedir(), userInfo().homedir, ...folders])].filter(
    (path) => path !== "/" && existsSync(path),
  );
  const roots = pathEntries().map((entry) => {
    const parent = dirname(entry);
    // ~/.local holds much more than tools.
    if (basename(parent) === ".local") return [entry, join(parent, "lib"), join(parent, "pipx")];
    return ["bin", ".bin", "shims"].includes(basename(entry)) ? [entry, parent] : [entry];
  });
  const allow = [...new Set([...roots.flat(), ...Object.values(inherited(LOCATIONS))])].filter(
    (path) => existsSync(path) && hidden.some((folder) => isInside(path, folder)) && !hidden.includes(path),
  );
  const logins = allow.flatMap((path) =>
    ["credentials", "credentials.toml", "etc/npmrc"].map((name) => join(path, name)),
  );
  return { deny: [...hidden, ...logins.filter(existsSync)], allow };
}
