// A Stryker test runner for the tables in test/core/decide. Starting vitest takes far longer than most mutants
// take to fail, so this loads the tables once and calls their cases directly.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

const TABLES = "test/core/decide";
const CASES = "./test/mutation/cases.js";
const [PASSED, FAILED] = [0, 1];

/** What the instrumented rules read and write. */
const stryker = (globalThis.__stryker__ ??= {});

class TableRunner {
  #bundle = resolve(`tables-${process.pid}.js`);
  #uncounted = resolve(`tables-${process.pid}-uncounted.js`);
  #loads = 0;
  #cases;

  capabilities() {
    return { reloadEnvironment: true };
  }

  async init() {
    const imports = readdirSync(TABLES).map((file) => `import "./${TABLES}/${file}";`);
    const replaceVitest = ({ importer }) => (importer === resolve(CASES) ? null : { path: resolve(CASES) });
    await build({
      stdin: { contents: `${imports.join("\n")} export { cases } from "${CASES}";`, resolveDir: "." },
      // Stryker has moved into its copy of the project since esbuild was loaded.
      absWorkingDir: process.cwd(),
      outfile: this.#bundle,
      bundle: true,
      packages: "external",
      platform: "node",
      format: "esm",
      plugins: [
        { name: "cases", setup: ({ onResolve }) => onResolve({ filter: /^vitest$/ }, replaceVitest) },
      ],
    });
    // Counting what each case covers is slow, and only the dry run needs it.
    const code = readFileSync(this.#bundle, "utf8");
    writeFileSync(this.#uncounted, code.replace(/function stryCov_\w+\(\) \{/g, "$& return;"));
  }

  async #load(file) {
    return (await import(`${pathToFileURL(file)}?${this.#loads++}`)).cases;
  }

  async dryRun() {
    const tests = [];
    for (const { id, name, run } of await this.#load(this.#bundle)) {
      stryker.currentTestId = id;
      const start = performance.now();
      const failureMessage = await failureOf(run);
      const status = failureMessage === undefined ? PASSED : FAILED;
      tests.push({ id, name, status, failureMessage, timeSpentMs: performance.now() - start });
    }
    stryker.currentTestId = undefined;
    return { status: "complete", tests, mutantCoverage: stryker.mutantCoverage };
  }

  async mutantRun({ activeMutant, testFilter, mutantActivation, reloadEnvironment }) {
    if (reloadEnvironment || !this.#cases) {
      stryker.activeMutant = mutantActivation === "static" ? activeMutant.id : undefined;
      this.#cases = await this.#load(this.#uncounted);
    }
    stryker.activeMutant = activeMutant.id;
    const wanted = testFilter && new Set(testFilter);
    let nrOfTests = 0;
    for (const [index, { id, run }] of this.#cases.entries()) {
      if (wanted && !wanted.has(id)) continue;
      nrOfTests++;
      const failureMessage = await failureOf(run);
      if (failureMessage === undefined) continue;
      // The next mutant is a neighbour of this one, so the same case is likely to kill it.
      this.#cases.unshift(...this.#cases.splice(index, 1));
      return { status: "killed", killedBy: [id], failureMessage, nrOfTests };
    }
    return { status: "survived", nrOfTests };
  }
}

async function failureOf(run) {
  try {
    await run();
  } catch (error) {
    return String(error);
  }
}

export const strykerPlugins = [{ kind: "TestRunner", name: "tables", injectableClass: TableRunner }];
