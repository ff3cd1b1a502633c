import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { startProject, writing } from "../support/job.ts";
import { hasSandbox } from "../support/needs.ts";

const works = (command) => spawnSync("sh", ["-c", command]).status === 0;

const PROJECTS = [
  {
    needs: "npm --version",
    gate: "npm test",
    files: {
      "package.json": '{ "scripts": { "test": "node --test" } }',
      "answer.js": "exports.answer = 41;",
    },
    change: {
      "answer.js": "exports.answer = 42;",
      "test/answer.js": 'require("assert").equal(require("../answer").answer, 42);',
    },
  },
  {
    needs: "make --version",
    gate: "make check",
    files: {
      Makefile: "check:\n\tfor t in tests/*; do sh $$t || exit 1; done\n",
      "tests/a.sh": "true",
      answer: "41",
    },
    change: { answer: "42", "tests/answer.sh": "grep 42 answer" },
  },
  {
    needs: "cargo --version",
    gate: "cargo test --workspace --offline",
    files: {
      "Cargo.toml": '[package]\nname = "app"\nversion = "0.1.0"\nedition = "2021"\n',
      "src/lib.rs": "pub const ANSWER: u8 = 41;",
    },
    change: {
      "src/lib.rs": "pub const ANSWER: u8 = 42;",
      "tests/answer.rs": "#[test]\nfn answer() { assert_eq!(app::ANSWER, 42); }",
    },
  },
  {
    needs: "python3 -m pytest --version",
    gate: ".venv/bin/python -m pytest",
    // The detected set-up downloads pytest. This one borrows the machine's.
    setup: ["python3 -m venv --without-pip --system-site-packages .venv"],
    files: { "pytest.ini": "", "answer.py": "ANSWER = 41", "test_old.py": "def test_old(): pass" },
    change: {
      "answer.py": "ANSWER = 42",
      "test_answer.py": "import answer\ndef test_answer(): assert answer.ANSWER == 42",
    },
  },
];

describe.skipIf(!(await hasSandbox()))("in the sandbox", () => {
  for (const { needs, gate, setup, files, change } of PROJECTS) {
    test.skipIf(!works(needs))(
      `${gate} is detected, goes from red to green, and leaves nothing in the change`,
      async () => {
        const { result, paths } = await startProject(files).run("code", writing(change), {
          setup,
          host: { sandbox: { hidden: [] } },
        });
        expect(result.stop).toBeUndefined();
        expect(result.gates.results).toMatchObject([{ command: gate, passed: true }]);
        expect(result.proof).toMatchObject({ redGreen: "red then green", weakened: [] });
        expect(paths).toEqual(Object.keys(change));
      },
    );
  }
});
