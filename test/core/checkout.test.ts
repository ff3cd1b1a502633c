import { expect, test } from "vitest";
import { parsePointer } from "../../src/core/checkout/lfs-pointer.ts";
import { submoduleUrl } from "../../src/core/checkout/submodules.ts";
import { looksDeliberate, wordsOf } from "../../src/core/checkout/uncommittable.ts";
import { isTestPath, weakenedTests } from "../../src/core/test-files.ts";

test.each([
  ["tools/build/pack.sh", true],
  ["bin/my tool", true],
  ["test/fixtures/b.out", true],
  ["dist/index.js", false],
  ["logs/today", false],
  ["src/main.o", false],
])("the ignored file %s looks deliberate: %s", (path, expected) => {
  const isDeliberate = looksDeliberate({
    commandWords: new Set(wordsOf("git mv scripts tools/build; echo > bin/my\\ tool; npm run build")),
    tracked: ["scripts/pack.sh", "test/fixtures/a.out", "logs/.gitkeep", "src/main.c", "src/index.js"],
    deleted: ["scripts/pack.sh"],
  });
  expect(isDeliberate(path)).toBe(expected);
});

test.each([
  ["../lib.git", "https://git.example:8443/acme/lib.git"],
  ["../../other/lib", "https://git.example:8443/other/lib"],
  ["./lib", "https://git.example:8443/acme/app.git/lib"],
  ["git@git.example:acme/lib.git", "https://git.example:8443/acme/lib.git"],
  ["ssh://git@other.example:22/a/lib.git", "https://other.example/a/lib.git"],
  ["git://other.example/lib", "https://other.example/lib"],
  ["https://other.example/lib", "https://other.example/lib"],
  ["/home/someone/lib", undefined],
  ["file:///home/someone/lib", undefined],
  ["ext::sh -c true", undefined],
  ["--upload-pack=true", undefined],
])("the submodule address %s becomes %s", (url, expected) => {
  expect(submoduleUrl(url, "https://git.example:8443/acme/app.git", false)).toBe(expected);
});

const OID = "a".repeat(64);
const POINTER = `version https://git-lfs.github.com/spec/v1\noid sha256:${OID}\nsize 12\n`;

test.each([
  ["a pointer", POINTER, { oid: OID, size: 12 }],
  ["a pointer with a row appended", `${POINTER}1,2\n`, undefined],
  ["a pointer to a path", POINTER.replace(OID, "../../x"), undefined],
  ["a small file", "1,2\n", undefined],
])("reading %s as an LFS pointer", (_name, text, expected) => {
  expect(parsePointer(text)).toEqual(expected);
});

const weakened = (path, before, after) => weakenedTests([{ path, oldPath: path, before, after }])[0]?.what;

test.each([
  ["tests/parse.c", "int main() {\n  TEST_ASSERT(parse());\n}", "int main() { return 0; }"],
  ["src/parse_unittest.cc", 'TEST_CASE("a") {\n  REQUIRE(a);\n}', "#include <catch.hpp>"],
  ["test/select.test", "query I\nSELECT 1\n----\n1", "# later"],
  ["sql/join.test", "do_test join-1 {\n  run\n} {1}", "\n"],
  ["t/basic.t", "use Test::More;\nis(1, 1);\ndone_testing;", "use Test::More;\ndone_testing;"],
  ["lib/plug_test.exs", 'defmodule T do\n  test "a" do\n  end\nend', "defmodule T do\nend"],
  ["Tests/LoggerTest.php", "<?php\n$this->assertTrue(a());", "<?php"],
  ["ext/a/bug1.phpt", "--TEST--\nA\n--FILE--\necho 1;", " "],
  ["App.UnitTests/Parser.fs", "[<Fact>]\nlet a () = ()", "module Parser"],
  ["AppTests/Parser.swift", "func check() {\n  XCTAssertTrue(a)\n}", "import XCTest"],
  ["src/parser_SUITE.erl", "all() -> [a].", "% nothing"],
  ["test/Parser.hs", "main = hspec spec", "-- nothing"],
  ["src/core_test.clj", "(deftest a (is true))", "(ns core-test)"],
  ["tests/run-upgrade", "upgrade\ndiff a b", "#!/bin/sh"],
  ["chart/tests/service_test.yaml", "suite: a", "# nothing"],
])("%s is named when it is deleted, emptied or gutted, and not when it grows", (path, before, gutted) => {
  const outcomes = [undefined, "", gutted, `${before}\n${before}`].map((after) =>
    weakened(path, before, after),
  );
  expect(outcomes).toEqual(["test deleted", "test deleted", "test deleted", undefined]);
});

test.each([
  ["src/test-events.ts", false],
  ["packages/a/lib/test_helpers.js", false],
  ["internal/test_server.go", false],
  [".env.test", false],
  ["Dockerfile.test", false],
  ["docker-compose.test.yml", false],
  ["src/ab-tests/banner.ts", false],
  ["src/test-events.test.ts", true],
  ["src/test_events.py", true],
  ["src/test/test-events.ts", true],
  ["test-events.js", true],
])("whether %s is a test: %s", (path, expected) => {
  expect(isTestPath(path)).toBe(expected);
  expect(weakened(path, "run();", undefined)).toBe(expected ? "test deleted" : undefined);
});

test("a source file with a test's name is judged by the tests in it", () => {
  expect(weakened("src/test-events.js", 'test("a", f);', undefined)).toBe("test deleted");
});
