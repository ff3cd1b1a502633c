import { existsSync } from "node:fs";
import { homedir, userInfo } from "node:os";
import { basename, delimiter, dirname, isAbsolute, join, relative } from "node:path";
import { absoluteOnly } from "../../system/process.ts";

/** Variables that say where a toolchain or a certificate is. Commands get these, and may read what they point to. */
const LOCATIONS = [
  /^(JAVA_HOME\w*|(GRADLE|M2|MAVEN|RUSTUP|ANDROID|PNPM)_HOME|GOROOT|(PYENV|DOTNET|ANDROID_SDK)_ROOT)$/,
  /^(RUNNER_TOOL_CACHE|pythonLocation)$/,
  /^(SSL_CERT_(FILE|DIR)|NODE_EXTRA_CA_CERTS|(REQUESTS|CURL)_CA_BUNDLE|(GIT_SSL|CARGO_HTTP)_CAINFO|PIP_CERT)$/,
];
const SETTINGS = [/^(LANG|LC_\w+|TZ|PKG_CONFIG_PATH|RUSTUP_TOOLCHAIN|GOTOOLCHAIN)$/];
/** Where a toolchain's folder keeps a login. */
const LOGINS = ["credentials", "credentials.toml", "etc/npmrc"];

function inherited(patterns: RegExp[]): Record<string, string> {
  const rustup = join(homedir(), ".rustup");
  const env = { ...(existsSync(rustup) ? { RUSTUP_HOME: rustup } : {}), ...process.env };
  return Object.fromEntries(Object.entries(env).filter(([name]) => patterns.some((p) => p.test(name))));
}

export function toolchainEnvironment(): Record<string, string> {
  // What starts the sandbox runs outside it, and must not find programs or libraries in the checkout.
  const searched = Object.entries(inherited([/^(LD_LIBRARY_)?PATH$/])).map(
    ([name, path]) => [name, absoluteOnly(path)] as const,
  );
  return { ...inherited(LOCATIONS), ...inherited(SETTINGS), ...Object.fromEntries(searched) };
}

export function isInside(path: string, folder: string): boolean {
  const route = relative(folder, path);
  return route !== "" && route !== ".." && !route.startsWith("../");
}

export interface ReadRules {
  deny: string[];
  allow: string[];
}

/**
 * What commands may not read: the user's home and the given folders, but for the toolchains installed there, and for
 * the `paths` that the repository's settings hand to commands.
 */
export function readRules(folders: readonly string[], paths: readonly string[]): ReadRules {
  const hidden = [...new Set([homedir(), userInfo().homedir, ...folders])].filter(
    (path) => path !== "/" && existsSync(path),
  );
  const roots = absoluteOnly(process.env.PATH)
    .split(delimiter)
    .map((entry) => {
      const parent = dirname(entry);
      // ~/.local holds much more than tools.
      if (basename(parent) === ".local") return [entry, join(parent, "lib"), join(parent, "pipx")];
      return ["bin", ".bin", "shims"].includes(basename(entry)) ? [entry, parent] : [entry];
    });
  const allow = [...new Set([...roots.flat(), ...Object.values(inherited(LOCATIONS)), ...paths])].filter(
    (path) =>
      isAbsolute(path) &&
      existsSync(path) &&
      hidden.some((folder) => isInside(path, folder)) &&
      !hidden.some((folder) => relative(folder, path) === ""),
  );
  const logins = allow.flatMap((path) => LOGINS.map((name) => join(path, name)));
  return { deny: [...hidden, ...logins.filter(existsSync)], allow };
}
