export default {
  mutate: [
    // Merging
    "src/core/{candidate,checklist,ci}.ts",
    "src/core/decide/merging/*.ts",
    "src/core/decide/{check,findings,follow-pull,forgotten,pull,pull-commands,withdraw}.ts",
    "src/core/decide/conclude-{review,test}.ts",
    // Authority
    "src/core/decide/{admit,orders,plan}.ts",
    // Budget
    "src/core/budget.ts",
    "src/core/decide/{queue,tries}.ts",
  ],
  plugins: ["./test/mutation/runner.js"],
  testRunner: "tables",
  coverageAnalysis: "perTest",
  thresholds: { high: 95, low: 90, break: 90 },
  // A mutant that times out counts as killed, so a busy machine must not be taken for an endless loop.
  timeoutMS: 120_000,
  disableTypeChecks: false,
  ignorePatterns: ["/*", "!/src", "!/test", "!/package.json"],
  tempDirName: ".cache/stryker/sandbox",
  reporters: ["progress-append-only", "clear-text", "html", "json"],
  clearTextReporter: { reportTests: false, logTests: false },
  htmlReporter: { fileName: ".cache/stryker/report.html" },
  jsonReporter: { fileName: ".cache/stryker/report.json" },
};
