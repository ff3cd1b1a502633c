import { existsSync } from "node:fs";
import { copyFile, mkdir, stat, utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { webOrigin } from "../../core/checkout/submodules.ts";
import { NEVER_COMMITTED } from "../../core/checkout/uncommittable.ts";
import { shellQuote } from "../../system/process.ts";
import type { GitStore } from "./git-store.ts";

/** Not "lfs": where git-lfs is installed, the machine's settings for that name would win. */
const LFS_FILTER = "fetched-lfs";

export interface InnerGit {
  store: GitStore;
  commit: string;
  index: string;
  /** The address of each submodule that is checked out, by its name. */
  submodules: Map<string, string>;
  lfsPaths: string[];
}

/**
 * Writes the `.git` that commands use. It borrows the store's objects, and is theirs to change: nothing outside
 * the sandbox runs git on it, or takes anything from it.
 */
export async function writeInnerGit(tree: string, inner: InnerGit): Promise<void> {
  const { store, commit, index } = inner;
  const directory = join(tree, ".git");
  await mkdir(directory);
  for (const folder of ["objects/info", "refs/heads", "refs/tags", "info", "hooks"])
    await mkdir(join(directory, folder), { recursive: true });
  const tags = await store.git(["for-each-ref", "--format=%(objectname) %(refname)", "refs/tags"]);
  const files = {
    HEAD: `${commit}\n`,
    config: configuration(inner),
    "packed-refs": tags && `${tags}\n`,
    "objects/info/alternates": `${store.objects}\n`,
    "info/attributes": inner.lfsPaths
      .map((path) => `${quoted(exactPattern(path))} filter=${LFS_FILTER}\n`)
      .join(""),
    "info/exclude": `${NEVER_COMMITTED.join("\n")}\n`,
  };
  for (const [name, content] of Object.entries(files)) await writeFile(join(directory, name), content);
  if (existsSync(store.shallowList)) await copyFile(store.shallowList, join(directory, "shallow"));
  await copyIndex(index, join(directory, "index"));
}

/** Git takes a file for unchanged unless it is as new as the index, so the copy must not look newer. */
export async function copyIndex(from: string, to: string): Promise<void> {
  await copyFile(from, to);
  const written = Math.floor((await stat(from)).mtimeMs / 1000);
  await utimes(to, written, written);
}

/** A pattern of `.gitignore` or `.gitattributes` that matches this path alone. */
export function exactPattern(path: string): string {
  return `/${path.replace(/[\\*?[ ]/g, "\\$&")}`;
}

function configuration({ store, submodules, lfsPaths }: InnerGit): string {
  const url = store.downloads?.url ?? "";
  return [
    section("core", { repositoryformatversion: "0", filemode: "true", bare: "false" }),
    section("user", { name: "WorkTrain", email: "worktrain@localhost.invalid" }),
    // It would copy all the borrowed history, in the background.
    section("gc", { auto: "0" }),
    webOrigin(url) ? section('remote "origin"', { url, fetch: "+refs/heads/*:refs/remotes/origin/*" }) : "",
    ...[...submodules].map(([name, url]) => section(`submodule ${quoted(name)}`, { url, active: "true" })),
    lfsPaths.length > 0 ? section(`filter "${LFS_FILTER}"`, { smudge: lfsSmudge(store.lfs) }) : "",
    // Commands have no token, and what could be downloaded is here already.
    section("lfs", { fetchexclude: "*" }),
  ].join("");
}

/** Lets `git checkout -- file` bring back the content, and not its pointer, whether or not git-lfs is installed. */
function lfsSmudge(folder: string): string {
  return [
    'given=$(mktemp); cat > "$given"',
    `content=${shellQuote(folder)}/$(sed -n '2{s/^oid sha256://p;q;}' "$given")`,
    'if [ -f "$content" ]; then cat "$content"; else cat "$given"; fi; rm "$given"',
  ].join("; ");
}

function section(title: string, values: Record<string, string>): string {
  const lines = Object.entries(values).map(([key, value]) => `\t${key} = ${quoted(value)}\n`);
  return `[${title}]\n${lines.join("")}`;
}

function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}
