import { readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const PARSER = "@actions/workflow-parser";

/** With no timings from an earlier run, small files go last. The simulation's are small, and take the longest. */
class SimulationFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => (moduleId.includes("/test/simulation/") ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  // The parser's source maps point at files that it does not ship. Loading it by hand avoids a warning for each.
  plugins: [
    { name: "no-parser-maps", load: (id) => (id.includes(PARSER) ? readFileSync(id, "utf8") : null) },
  ],
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["src/cli/loopback-only.ts"],
    sequence: { sequencer: SimulationFirst },
    // Journeys spend much of their time waiting for child processes.
    maxWorkers: Number(process.env.WORKTRAIN_TEST_WORKERS) || 3,
    // Tests share no state but caches, and loading GitHub's schemas for each file would be slow.
    isolate: false,
    testTimeout: 180_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true, poll: { timeout: 120_000, interval: 25 } },
    // It imports JSON in a way that only a bundler accepts.
    server: { deps: { inline: [PARSER] } },
  },
});
