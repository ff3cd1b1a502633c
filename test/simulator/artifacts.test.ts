import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { runtimeToken } from "../../src/simulator/actions/artifact-service.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { scratch, writeFiles } from "../support/repository.ts";
import { startSite } from "../support/site.ts";

const PROGRAM = `
  import client from "@actions/artifact";
  const [, folder] = process.argv;
  for (const name of ["one", "two"]) await client.uploadArtifact(name, [folder + "/" + name], folder);
  const { artifact } = await client.getArtifact("two");
  await client.downloadArtifact(artifact.id, { path: folder + "/out" });
  console.log((await client.listArtifacts()).artifacts.map(({ name }) => name).join());
`;

test("GitHub's artifact client uploads, lists and downloads within a run", async () => {
  const { world } = await startSite();
  const folder = scratch();
  writeFiles(folder, { one: "1", two: "2" });
  const env = {
    NODE_OPTIONS: `--import=${packageFile("dist", "cli", "loopback-only.js")}`,
    ACTIONS_RESULTS_URL: `${world.origin}/`,
    ACTIONS_RUNTIME_TOKEN: runtimeToken(world, { id: 1, artifacts: [] }).token,
  };
  const args = ["--input-type=module", "--eval", PROGRAM, folder];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: packageFile(), env });
  expect(stdout.trim().split("\n").at(-1)).toBe("one,two");
  expect(readFileSync(join(folder, "out", "two"), "utf8")).toBe("2");
});
