// Builds the benchmarks and runs them. Arguments are passed on.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
process.chdir(root);
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

await build({
  absWorkingDir: root,
  entryPoints: ["test/bench/main.ts"],
  outfile: ".cache/bench/main.js",
  bundle: true,
  platform: "node",
  format: "esm",
  external: [...Object.keys(dependencies), "esbuild"],
  banner: { js: 'import{createRequire as __cr}from"node:module";const require=__cr(import.meta.url);' },
});
await import("../.cache/bench/main.js");
