import { baseName, Folder, parentOf, type RepositoryTree } from "../folder.ts";
import { MAKEFILES } from "../scripts.ts";
import { inFolder } from "../shell-words.ts";
import { dotnet, go, jvm, rust, swift } from "./compiled.ts";
import { elixir, php, ruby } from "./interpreted.ts";
import { deno, node } from "./javascript.ts";
import { binding, test, type Marker, type Step } from "./marker.ts";
import { native } from "./native.ts";
import { hasPythonTests, python } from "./python.ts";

const MARKERS = [node, deno, python, go, rust, jvm, ruby, php, dotnet, elixir, swift, native];
const MAX_DEPTH = 3;
const MAX_SUB_PROJECTS = 8;
/** What is in these is not the product. */
const ASIDE =
  /(^|\/)([._][^/]*|node_modules|vendor(ed)?|third[-_]?party|3rdparty|external|extern|deps|subprojects|contrib|docs?|website|examples?|samples?|demos?|playgrounds?|templates?|fixtures?|testdata|tests?|e2e|bench(es|marks?)?|fuzz(ing)?|scripts|tools|hack)(\/|$)/i;

/** Whether a marker may want this file's text. */
export function isManifest(path: string): boolean {
  const name = baseName(path);
  const isKnown = MAKEFILES.includes(name) || MARKERS.some(({ files }) => files.test(name));
  return isKnown && depthOf(path) <= MAX_DEPTH + 1;
}

/** The steps of the root's toolchains, and then those of the projects in sub-folders that they do not cover. */
export function markedSteps(tree: RepositoryTree): Step[] {
  const root = new Folder(tree);
  const found = new Map(MARKERS.map((marker) => [marker, marker.steps(root)]));
  // Many a project in another language has a requirements.txt for its manual, and pytest fails on finding no test.
  const testedOtherwise = [...found].some(([marker, steps]) => marker !== python && steps.some(isTest));
  if (testedOtherwise && !hasPythonTests(root))
    found.set(python, found.get(python)?.filter(({ role }) => role === "setup") ?? []);

  const own = [...found.values()].flatMap(withoutLoneChecks);
  const atRoot = MARKERS.filter((marker) => found.get(marker)?.length);
  return [...own, ...(own.some(isTest) ? [] : makeTest(root)), ...subProjects(tree, root, atRoot)];
}

function subProjects(tree: RepositoryTree, root: Folder, atRoot: Marker[]): Step[] {
  const projects = atRoot.map((marker) => ({ marker, folder: root }));
  const manifests = tree.paths.filter((path) => path.includes("/") && isManifest(path));
  const paths = [...new Set(manifests.map(parentOf))]
    .filter((path) => !ASIDE.test(path))
    .sort((one, other) => depthOf(one) - depthOf(other));
  const taken: Step[][] = [];
  for (const path of paths) {
    const names = manifests.filter((file) => parentOf(file) === path).map(baseName);
    for (const marker of MARKERS.filter(({ files }) => names.some((name) => files.test(name)))) {
      const above = projects.filter(
        (project) =>
          project.marker === marker &&
          (project.folder === root || path.startsWith(`${project.folder.path}/`)),
      );
      if (taken.length === MAX_SUB_PROJECTS || above.some(({ folder }) => marker.covers?.(folder) ?? true))
        continue;
      const folder = new Folder(tree, path);
      const steps = marker === python && !hasPythonTests(folder) ? [] : marker.steps(folder);
      if (!steps.some(isTest)) continue;
      projects.push({ marker, folder });
      taken.push(steps.map(({ role, command }) => ({ role, command: inFolder(path, command) })));
    }
  }
  return taken.flat();
}

function depthOf(path: string): number {
  return path.split("/").length;
}

function isTest({ role }: Step): boolean {
  return role === "test";
}

/** Lint and types alone would let an untested change pass as tested. */
function withoutLoneChecks(steps: Step[]): Step[] {
  return steps.some(isTest) ? steps : steps.filter(({ role }) => role === "setup");
}

/** The last resort: beside real build files, a makefile's `test` is often a shortcut or a demonstration. */
function makeTest(root: Folder): Step[] {
  const makefile = root.text(...MAKEFILES.filter((name) => root.has(name)).slice(0, 1));
  const target = ["test", "check"].find((name) => new RegExp(`^${name}\\s*:(?!=)`, "m").test(makefile));
  return binding(test(target && `make ${target}`));
}
