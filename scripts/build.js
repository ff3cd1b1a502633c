// Builds the command line (dist/cli), the self-contained Action (dist/action) and the console (dist/console).
import { chmodSync, cpSync, readFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
process.chdir(root);
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

// esbuild reads the working folder when it is imported, and the Action builds from the user's workspace.
const common = { absWorkingDir: root, bundle: true, format: "esm", logLevel: "warning" };
const forNode = {
  ...common,
  splitting: true,
  platform: "node",
  target: "node20",
  // Bundled CommonJS packages still call require() for Node's own modules.
  banner: { js: 'import{createRequire as __cr}from"node:module";const require=__cr(import.meta.url);' },
};

// The console takes some functions from modules whose other functions need Node.
const dropNodeImports = {
  name: "drop-node-imports",
  setup: (bundler) => bundler.onResolve({ filter: /^node:/ }, () => ({ external: true, sideEffects: false })),
};

rmSync("dist", { recursive: true, force: true });
await Promise.all([
  build({
    ...forNode,
    entryPoints: ["src/cli/main.ts", "src/cli/loopback-only.ts"],
    outdir: "dist/cli",
    external: Object.keys(dependencies),
  }),
  build({
    ...forNode,
    entryPoints: ["src/action/main.ts"],
    outdir: "dist/action",
    minify: true,
    keepNames: true,
  }),
  // One file, because it is mounted alone in each sandbox.
  build({
    ...common,
    platform: "node",
    target: "node20",
    entryPoints: ["src/agent/sandbox/linux/supervisor.ts"],
    outfile: "dist/action/supervisor.mjs",
  }),
  build({
    ...common,
    entryPoints: ["src/console/main.tsx", "src/console/main.css"],
    outdir: "dist/console",
    minify: true,
    plugins: [dropNodeImports],
  }),
]);

// On an older kernel, this helper keeps set-up from the machine's Unix sockets.
cpSync("node_modules/@anthropic-ai/sandbox-runtime/vendor/seccomp", "dist/seccomp", { recursive: true });
for (const arch of ["x64", "arm64"]) chmodSync(`dist/seccomp/${arch}/apply-seccomp`, 0o755);
// On macOS, this lets Java reach the allowed domains. The sandbox would otherwise start npm to look for it, in every job.
cpSync(
  "node_modules/@anthropic-ai/sandbox-runtime/vendor/java-proxy-agent/srt-proxy-agent.jar",
  "dist/action/srt-proxy-agent.jar",
);
