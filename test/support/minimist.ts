// Published versions of minimist, as real input.
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { packageFile } from "../../src/system/package-files.ts";
import { commitAll, makeRepository } from "./repository.ts";

const modules = packageFile("node_modules");

export const TAPE = `NODE_PATH=${modules} node ${modules}/tape/bin/tape test/*.js`;

export const minimist = (version, path = "") => `${modules}/minimist-${version}/${path}`;

export const minimistText = (version, path) => readFileSync(minimist(version, path), "utf8");

/** A repository with one commit for each version, whose subject is "Release <version>". */
export function minimistHistory(versions, files = {}) {
  const directory = makeRepository(files);
  const kept = [".git", ...Object.keys(files).map((path) => path.split("/")[0])];
  for (const version of versions) {
    for (const name of readdirSync(directory))
      if (!kept.includes(name)) rmSync(`${directory}/${name}`, { recursive: true });
    cpSync(minimist(version), directory, { recursive: true });
    commitAll(directory, `Release ${version}`);
  }
  return directory;
}
