import { z } from "zod";

/** A repository's files, by their paths from its root. */
export interface RepositoryTree {
  paths: readonly string[];
  /** Undefined for a file that is missing or is not text. */
  read: (path: string) => string | undefined;
}

/** One folder of a repository, and all that is under it. */
export class Folder {
  /** From this folder. */
  private readonly files: readonly string[];
  /** The files that are directly in it. */
  readonly names: readonly string[];

  constructor(
    private readonly tree: RepositoryTree,
    /** Empty for the root. */
    readonly path = "",
  ) {
    const prefix = path && `${path}/`;
    this.files = tree.paths
      .filter((file) => file.startsWith(prefix))
      .map((file) => file.slice(prefix.length));
    this.names = this.files.filter((file) => !file.includes("/"));
  }

  has(...names: string[]): boolean {
    return names.some((name) => this.files.includes(name));
  }

  /** The files at any depth whose paths match. */
  find(pattern: RegExp): string[] {
    return this.files.filter((file) => pattern.test(file));
  }

  holds(pattern: RegExp): boolean {
    return this.files.some((file) => pattern.test(file));
  }

  /** The text of those of these files that exist. */
  text(...names: string[]): string {
    return names.flatMap((name) => this.tree.read(pathIn(this.path, name)) ?? []).join("\n");
  }
}

/** Joins two paths of the repository, and resolves `.` and `..`. The root is the empty path. */
export function pathIn(folder: string, path: string): string {
  const parts: string[] = [];
  for (const part of `${folder}/${path}`.split("/")) {
    if (part === ".." && parts.length > 0 && parts.at(-1) !== "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part);
  }
  return parts.join("/");
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf("/"), 0));
}

const STRING_OR_COMMENT = /("(?:[^"\\\n]|\\.)*")|\/\/.*|\/\*[^]*?(?:\*\/|$)/g;
const STRING_OR_LAST_COMMA = /("(?:[^"\\\n]|\\.)*")|,(?=\s*[}\]])/g;

/** Allows the comments and last commas that Deno's and Bun's files may have. */
export function jsonObject(text: string): Record<string, unknown> {
  const plain = text.trimStart().replace(STRING_OR_COMMENT, "$1").replace(STRING_OR_LAST_COMMA, "$1");
  try {
    return z.looseObject({}).parse(JSON.parse(plain));
  } catch {
    // The install command will report a broken manifest better than a guess could.
    return {};
  }
}
