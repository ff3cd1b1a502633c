import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync, existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { removeFolder } from "../../src/system/remove-folder.ts";
import { entryIn, listIn, readIn, writeIn } from "../../src/system/tree-files.ts";
import { scratch, writeFiles } from "../support/repository.ts";

const SWAP_FOREVER = `
  const { renameSync } = require("fs");
  console.log("started");
  for (;;) for (const name of ["real", "link"]) renameSync(name, "folder"), renameSync("folder", name);`;

test("a link that a background process swaps in leads nowhere", async () => {
  const [root, outside] = [scratch(), scratch()];
  writeFiles(outside, { file: "dummy secret", "secret-name": "" });
  writeFiles(root, { "real/file": "own", link: { link: outside } });
  const swapper = spawn(process.execPath, ["-e", SWAP_FOREVER], { cwd: root, env: {} });
  await once(swapper.stdout, "data");
  const seen = new Set();
  const attempts = [
    () => readIn(root, "folder/file").toString(),
    () =>
      listIn(root, "folder")
        .map(({ name }) => name)
        .join(),
    () => entryIn(root, "folder/file").size,
  ];
  try {
    for (let round = 0; round < 2000 || (seen.size < 4 && round < 200_000); round++) {
      for (const attempt of attempts) {
        try {
          seen.add(attempt());
        } catch {
          seen.add(undefined);
        }
      }
    }
  } finally {
    swapper.kill();
    await once(swapper, "close");
  }
  expect(seen).toEqual(new Set(["own", "file", 3, undefined]));
});

test("a write follows no link, whether to a folder or to a file", () => {
  const [root, outside] = [scratch(), scratch()];
  writeFiles(outside, { file: "kept" });
  writeFiles(root, { folder: { link: outside }, file: { link: join(outside, "file") } });
  for (const path of ["file", "folder/file", "folder/new/file"])
    expect(() => writeIn(root, path, "x")).toThrow();
  expect([readdirSync(outside), readFileSync(join(outside, "file"), "utf8")]).toEqual([["file"], "kept"]);
});

test("a user who is not root can remove read-only folders, and a failure is not an error", async () => {
  const [parent, locked] = [scratch(), scratch()];
  // Root may remove anything.
  const user = process.geteuid() || 65534;
  chownSync(parent, user, -1);
  mkdirSync(join(locked, "stays"));
  chmodSync(locked, 0o555);
  const before = process.geteuid();
  process.seteuid(user);
  try {
    writeFiles(parent, { "job/go/pkg/mod/a/file.go": "" });
    for (const folder of ["job/go/pkg/mod/a", "job/go/pkg/mod"]) chmodSync(join(parent, folder), 0o555);
    expect([await removeFolder(join(parent, "job")), await removeFolder(join(locked, "stays"))]).toEqual([
      true,
      false,
    ]);
  } finally {
    process.seteuid(before);
    chmodSync(locked, 0o755);
  }
  expect(existsSync(join(parent, "job"))).toBe(false);
});
