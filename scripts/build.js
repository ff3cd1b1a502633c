// Builds the command line (dist/cli) and the self-contained Action (dist/action).
import { chmodSync, cpSync, readFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const shared = {
  bundle: true,
  splitting: true,
  platform: "node",
  format: "esm",
  target: "node20",
  logLevel: "warning",
  // Bundled CommonJS packages still call require() for Node's own modules.
  banner: { js: 'import{createRequire as __cr}from"node:module";const require=__cr(import.meta.url);' },
};

rmSync("dist", { recursive: true, force: true });
await Promise.all([
  build({
    ...shared,
    entryPoints: ["src/cli/main.ts", "src/cli/loopback-only.ts"],
    outdir: "dist/cli",
    external: Object.keys(dependencies),
  }),
  build({
    ...shared,
    entryPoints: ["src/action/main.ts"],
    outdir: "dist/action",
    minify: true,
    keepNames: true,
  }),
]);

// Without this helper beside the bundle, the sandbox would stop blocking Unix sockets.
cpSync("node_modules/@anthropic-ai/sandbox-runtime/vendor/seccomp", "dist/seccomp", { recursive: true });
for (const arch of ["x64", "arm64"]) chmodSync(`dist/seccomp/${arch}/apply-seccomp`, 0o755);
