import { constants, existsSync } from "node:fs";
import { mkdir, readdir, readFile, realpath, rm, symlink, writeFile } from "node:fs/promises";
import { delimiter, dirname, join } from "node:path";
import { toolchainEnvironment } from "./toolchains.ts";

const PNPM_HOME = ".local/share/pnpm";
const GEM_HOME = ".local/share/gem";

/** Where installers put programs. */
const TOOL_FOLDERS = [
  ".local/bin",
  PNPM_HOME,
  `${PNPM_HOME}/bin`,
  `${GEM_HOME}/bin`,
  ".cargo/bin",
  "go/bin",
  ".bun/bin",
  ".deno/bin",
  ".dotnet/tools",
  ".yarn/bin",
  ".composer/vendor/bin",
  ".config/composer/vendor/bin",
  ".mix/escripts",
];

/** Sends to the home what tools would install beside themselves, where commands cannot write. */
export function homeEnvironment(home: string, searchPath: string): Record<string, string> {
  return {
    HOME: home,
    PATH: [...TOOL_FOLDERS.map((folder) => join(home, folder)), searchPath].join(delimiter),
    PNPM_HOME: join(home, PNPM_HOME),
    GEM_HOME: join(home, GEM_HOME),
    RUSTUP_HOME: join(home, ".rustup"),
    NPM_CONFIG_PREFIX: join(home, ".local"),
    // The home is another mount than the tree, so uv would warn that it cannot link.
    UV_LINK_MODE: "copy",
  };
}

/** Prepares an empty home. One that is a copy of another is prepared already, and may hold links to anywhere. */
export async function furnishHome(home: string, inside: string, { npmrc }: { npmrc: string }): Promise<void> {
  if ((await readdir(home)).length > 0) return;
  const create = async (path: string, make: (path: string) => Promise<void>): Promise<void> => {
    await mkdir(dirname(join(home, path)), { recursive: true });
    await make(join(home, path));
  };
  const write = (path: string, text: string): Promise<void> => create(path, (file) => writeFile(file, text));
  const link = (path: string, target: string): Promise<void> => create(path, (file) => symlink(target, file));
  const { PATH = "", RUSTUP_HOME } = toolchainEnvironment();
  const find = (program: string): string | undefined =>
    PATH.split(delimiter)
      .map((folder) => join(folder, program))
      .find((path) => existsSync(path));

  await mkdir(join(home, ".local/bin"), { recursive: true });
  if (npmrc) await write(".npmrc", npmrc);
  // Left to itself, pnpm keeps its store on the project's mount, which would put it in the tree.
  const store = join(inside, PNPM_HOME, "store");
  await write(".config/pnpm/rc", `store-dir=${store}\n`);
  await write(".config/pnpm/config.yaml", `storeDir: ${JSON.stringify(store)}\n`);
  // `corepack enable` puts its shims beside the first `corepack` on the PATH.
  const corepack = find("corepack");
  if (corepack) await link(".local/bin/corepack", corepack);
  // npm looks for the machine's settings under its prefix, which is now in the home.
  const node = find("node");
  const machineNpmrc = node && join(await realpath(node), "../../etc/npmrc");
  if (machineNpmrc && existsSync(machineNpmrc)) await link(".local/etc/npmrc", machineNpmrc);

  if (!RUSTUP_HOME) return;
  // The machine's toolchains are used where they are, and a version that a project pins is installed beside them.
  for (const name of await readdir(join(RUSTUP_HOME, "toolchains")).catch(() => []))
    await link(join(".rustup/toolchains", name), join(RUSTUP_HOME, "toolchains", name));
  const settings = await readFile(join(RUSTUP_HOME, "settings.toml"), "utf8").catch(() => undefined);
  if (settings === undefined) return;
  const others = settings.replace(/^auto_self_update\b.*\n?/m, "");
  await write(".rustup/settings.toml", `auto_self_update = "disable"\n${others}`);
}

export async function addNpmLogins(home: string, lines: string): Promise<void> {
  if (lines) await editNpmrc(home, (text) => lines + text);
}

/** pnpm and Yarn refuse a file that names a variable which is not set, as these are not after set-up. */
export async function removeNpmLogins(home: string, lines: string): Promise<void> {
  const keys = lines.split("\n").flatMap((line) => (line ? line.split("=", 1).map((key) => key.trim()) : []));
  const isLogin = (line: string): boolean => keys.some((key) => line.trim().startsWith(key));
  if (lines) await editNpmrc(home, (text) => text.replace(/.*\n?/g, (line) => (isLogin(line) ? "" : line)));
}

/** A link that a command has put there is replaced, not followed. */
async function editNpmrc(home: string, edit: (text: string) => string): Promise<void> {
  const path = join(home, ".npmrc");
  const flag = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
  const text = await readFile(path, { encoding: "utf8", flag }).catch(() => "");
  await rm(path, { force: true });
  await writeFile(path, edit(text), { flag: "wx" });
}
