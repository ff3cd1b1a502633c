import { existsSync, lstatSync, readdirSync, readlinkSync, realpathSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { SessionPlan } from "../session.ts";
import { INSIDE } from "../shell.ts";
import { isInside, type ReadRules } from "../toolchains.ts";

/** The machine keeps its sockets and other programs' scratch files here. Each sandbox has empty ones of its own. */
export const PRIVATE_FOLDERS = ["/tmp", "/var/tmp", "/run"];
/** These are made afresh. */
const OWN_FOLDERS = ["/dev", "/proc", "/worktrain"];

/** The machine's files as commands see them: read-only, and without what is hidden. The deepest rule counts. */
export class View {
  private readonly rules: { path: string; isShown: boolean }[];
  /** Paths that lead to something shown through a link which is hidden. */
  private readonly aliases: string[];

  constructor({ deny, allow }: ReadRules) {
    const real = (paths: string[]): string[] => paths.filter(existsSync).map((path) => realpathSync(path));
    const [hidden, shown] = [new Set(real(deny)), new Set(real(allow))];
    const all = [...new Set([...hidden, ...shown])]
      .sort((a, b) => a.length - b.length)
      .map((path) => ({ path, isShown: !hidden.has(path) }));
    this.rules = [];
    for (const rule of all) if (this.shows(rule.path) !== rule.isShown) this.rules.push(rule);
    this.aliases = [...new Set(allow.filter(existsSync).map((path) => resolve(path)))]
      .filter((path) => !this.shows(path) && this.shows(realpathSync(path)))
      .filter((path, _index, paths) => !paths.some((other) => isInside(path, other)));
  }

  /** For a path with no link in it. */
  shows(path: string): boolean {
    if (OWN_FOLDERS.some((folder) => isInside(path, folder))) return false;
    return this.rules.findLast((rule) => rule.path === path || isInside(path, rule.path))?.isShown ?? true;
  }

  /** The arguments for `bwrap`. `covers` puts other files in the place of the machine's. */
  mounts({ place, purpose }: SessionPlan, covers: [path: string, file: string][]): string[] {
    const machine = readdirSync("/").flatMap((name) => {
      const path = `/${name}`;
      if (OWN_FOLDERS.includes(path) || !this.shows(path)) return [];
      return lstatSync(path).isSymbolicLink()
        ? ["--symlink", readlinkSync(path), path]
        : ["--ro-bind-try", path, path];
    });
    // Beside running commands, nothing may be mounted in a folder that they can change.
    const tmp = purpose === "inspect" ? ["--tmpfs", "/tmp"] : this.lastingTmp(place.tmp);
    const rules = this.rules.filter(({ path }) => path !== "/tmp" && existsSync(path));
    const emptied = rules.filter(({ path, isShown }) => !isShown && statSync(path).isDirectory());
    const tree = purpose === "set-up" || purpose === "write" ? "--bind" : "--ro-bind";
    return [
      machine,
      ["--dev", "/dev", "--proc", "/proc"],
      tmp,
      ...rules.map((rule) => {
        if (emptied.includes(rule)) return ["--tmpfs", rule.path];
        return ["--ro-bind", rule.isShown ? rule.path : "/dev/null", rule.path];
      }),
      // Servers expect theirs to exist, as PostgreSQL does /run/postgresql.
      ...readdirSync("/run", { withFileTypes: true }).map((entry) =>
        entry.isDirectory() ? ["--dir", `/run/${entry.name}`] : [],
      ),
      ...this.aliases.map((path) => ["--symlink", realpathSync(path), path]),
      ...covers.map(([path, file]) => ["--ro-bind", file, path]),
      [tree, place.tree, INSIDE.tree],
      ["--bind", place.home, INSIDE.home],
      ["--remount-ro", "/"],
    ].flat();
  }

  /**
   * What is shown of the machine's /tmp needs a mount point in the checkout's. An earlier command may have left a
   * link there, which `bwrap` would follow outside the sandbox.
   */
  private lastingTmp(tmp: string): string[] {
    const paths = [...this.rules.map(({ path }) => path), ...this.aliases];
    const names = new Set(
      paths.flatMap((path) => (isInside(path, "/tmp") ? path.split("/").slice(2, 3) : [])),
    );
    const covered = [...names].flatMap((name) => {
      const point = lstatSync(join(tmp, name), { throwIfNoEntry: false });
      if (point && !point.isDirectory()) rmSync(join(tmp, name));
      return paths.includes(`/tmp/${name}`) ? [] : ["--tmpfs", `/tmp/${name}`];
    });
    return ["--bind", tmp, "/tmp", ...covered];
  }
}
