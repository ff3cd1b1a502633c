import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import ts from "typescript-eslint";

/** For each folder of `src`, the other folders that it may import. */
const LAYERS = {
  core: [],
  system: [],
  store: ["core"],
  github: ["core"],
  agent: ["core", "system"],
  action: ["core", "system", "agent", "github"],
  api: ["core"],
  console: ["core", "api"],
  app: ["core", "system", "store", "github", "api"],
  integrations: ["core", "store", "github", "app"],
  simulator: ["system"],
  cli: ["core", "system", "store", "github", "agent", "action", "api", "app", "integrations", "simulator"],
};

const FORBIDDEN_PACKAGES = {
  core: {
    regex: "^(node:(?!crypto$|zlib$)|@octokit/|@actions/(?!expressions)|probot$)",
    message: "core does no I/O.",
  },
  agent: { regex: "^(@octokit/|@actions/|probot$)", message: "agent knows nothing of GitHub." },
};

function layerRules([layer, allowed]) {
  const others = Object.keys(LAYERS).filter((name) => name !== layer && !allowed.includes(name));
  const folders = {
    regex: `^(\\.\\./)+(${others.join("|")})/`,
    message: `${layer} may import only: ${allowed.join(", ") || "itself"}.`,
  };
  const patterns = [others.length > 0 && folders, FORBIDDEN_PACKAGES[layer]].filter(Boolean);
  return { files: [`src/${layer}/**`], rules: { "no-restricted-imports": ["error", { patterns }] } };
}

export default defineConfig(
  { ignores: ["dist", ".cache"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["**/*.{ts,tsx}"], extends: [ts.configs.recommended] },
  {
    files: ["src/**/*.{ts,tsx}"],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/switch-exhaustiveness-check": "error",
      "max-lines": ["error", 350],
      "max-lines-per-function": ["error", 90],
      "max-params": ["error", 4],
    },
  },
  Object.entries(LAYERS).map(layerRules),
  { files: ["src/core/**"], rules: { "no-restricted-globals": ["error", "fetch", "process", "setTimeout"] } },
);
