import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { handoff } from "../support/artifacts.ts";
import { checkOut, commitVerbatim } from "../support/checkout.ts";
import { shell, startProject } from "../support/job.ts";
import { hasSandbox } from "../support/needs.ts";
import { makeRepository, scratch, writeFiles } from "../support/repository.ts";

const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");

describe("whatever .gitattributes says", () => {
  const FILES = {
    ".gitattributes": [
      "* text=auto",
      "*.txt text",
      "*.bat text eol=crlf",
      "*.c ident",
      "*.rc working-tree-encoding=UTF-16LE-BOM",
      "*.ps1 working-tree-encoding=UTF-16",
      "*.ipynb filter=strip",
      "*.key filter=git-crypt",
    ].join("\n"),
    "auto.md": "a\r\nb\r\n",
    "crlf.txt": "a\r\nb\r\n",
    "lf.txt": "a\n",
    "lf.bat": "a\nb\n",
    "crlf.bat": "a\r\nb\r\n",
    "expanded.c": "/* $Id: from long ago $ */\n",
    "utf8.rc": "a\n",
    "raw.ps1": utf16("a\n"),
    "book.ipynb": "{}\n",
  };

  test("files that are only touched keep their bytes, also when the attributes change", async () => {
    const { sh, change, checkout } = await checkOut(commitVerbatim(FILES));
    expect(sh("cat lf.bat")).toBe("a\r\nb\r\n");
    sh("for file in *; do cp $file copy; mv copy $file; done");
    expect([await change(), await checkout.edited()]).toEqual([{}, []]);
    sh("echo '* text eol=lf' > .gitattributes; chmod +x crlf.txt");
    expect(await change()).toEqual({ ".gitattributes": "* text eol=lf\n", "crlf.txt": "a\r\nb\r\n" });
  });

  test("an edit changes only its own lines, and a file that cannot be stored is named", async () => {
    const { sh, change, checkout } = await checkOut(commitVerbatim(FILES));
    sh(String.raw`
      for file in auto.md crlf.txt lf.txt lf.bat crlf.bat new.bat; do printf 'c\r\n' >> $file; done
      printf 'c\0\n\0' >> utf8.rc; echo plain > new.ps1; echo plain > new.key; echo [] > book.ipynb`);
    expect(await change()).toEqual({
      "auto.md": "a\r\nb\r\nc\r\n",
      "crlf.txt": "a\r\nb\r\nc\r\n",
      "crlf.bat": "a\r\nb\r\nc\r\n",
      "lf.txt": "a\nc\n",
      "lf.bat": "a\nb\nc\n",
      "new.bat": "c\n",
      "utf8.rc": "a\nc\n",
      "book.ipynb": "[]\n",
    });
    expect(await checkout.uncommittable()).toEqual([
      { path: "new.key", why: "encrypted" },
      { path: "new.ps1", why: "encoding" },
    ]);
  });
});

test("files, folders and links can take each other's places, and nothing is read through a link", async () => {
  const outside = scratch();
  writeFiles(outside, { x: "dummy secret" });
  const files = {
    "moved/x": "1",
    "out/x": "2",
    "folder/x": "3",
    file: "4",
    link: { link: "file" },
    gone: "5",
  };
  const { sh, change } = await checkOut(makeRepository(files));
  sh(`mv moved real; ln -s real moved; rm -r out folder file link gone; ln -s ${outside} out
      printf 6 > folder; mkdir file; printf 7 > file/x; printf 8 > link; printf 9 > $'odd\\n*name'`);
  expect(await change()).toEqual({
    ...{ moved: "real", "moved/x": null, "real/x": "1", out: outside, "out/x": null, gone: null },
    ...{ folder: "6", "folder/x": null, file: null, "file/x": "7", link: "8", "odd\n*name": "9" },
  });
});

test("what the agent wrote and git cannot take is named, and what tools left behind is not", async () => {
  const source = commitVerbatim({ ".gitignore": "lib/\ndist/\n.env\n", "lib/old.js": "", tracked: "kept" });
  const { sh, change, checkout } = await checkOut(source);
  await checkout.ignoringNewFiles(async () =>
    sh("mkdir gen; touch gen/made gen/edited lib/made; echo x > tracked"),
  );
  await checkout.discardEdits();
  expect(await checkout.uncommittable()).toEqual([]);

  const command = String.raw`
    touch lib/new.js .env gen/new.js; echo x > gen/edited; mkdir dist; touch dist/by-hand.js
    git init -q nested; touch nested/file; mkfifo pipe; rm tracked; mkfifo tracked; touch 'git~1'; printf 1 > lib/old.js`;
  checkout.ran(command);
  sh(command);
  sh("mkdir -p node_modules/a __pycache__; touch node_modules/a/b.js __pycache__/a.pyc dist/built.js");
  const named = Object.fromEntries((await checkout.uncommittable()).map(({ path, why }) => [path, why]));
  expect(named).toEqual({
    ...{ "lib/new.js": "ignored", ".env": "ignored", "dist/by-hand.js": "ignored" },
    ...{ "gen/new.js": "set-up", "gen/edited": "set-up", "nested/": "nested repository" },
    ...{ pipe: "special", tracked: "special", "git~1": "name" },
  });
  expect(await change()).toEqual({ "lib/old.js": "1" });
});

test("the agent hears of a file that will not be committed at the write, and once more before it finishes", async () => {
  const project = startProject({ ".gitignore": "lib/\n" });
  const writes = ["lib/new.js", "gen/new.js", "gen/made.js"].flatMap(
    (path) => call("write_file", { path, content: "x" }).calls,
  );
  const agent = inOrder({ calls: writes }, complete(handoff()), complete(handoff()));
  const { result, paths, turns } = await project.run("code", agent, {
    setup: ["mkdir gen; touch gen/made.js"],
  });
  expect(turns[1].results.map(({ text }) => text)).toEqual([
    expect.stringMatching(/will not be committed.*git ignores/),
    "Wrote gen/new.js.",
    expect.stringMatching(/will not be committed.*set-up made/),
  ]);
  expect(turns[2].results[0].text).toMatch(/will not be in the commit[^]*`lib\/new.js`[^]*`gen\/made.js`/);
  expect([result.stop, paths]).toEqual([undefined, ["gen/new.js"]]);
});

test("what set-up does to tracked files is undone, whatever it put in their way", async () => {
  const outside = scratch();
  const { sh, change, checkout } = await checkOut(makeRepository({ "folder/x": "1", file: "2" }));
  await checkout.ignoringNewFiles(async () =>
    sh(`rm -r folder file; ln -s ${outside} folder; mkdir file; touch file/x`),
  );
  await checkout.discardEdits();
  expect([sh("cat folder/x file"), await change(), readdirSync(outside)]).toEqual(["12", {}, []]);
});

test("a node_modules among fixtures is committed if .gitignore asks for it, and named if not", async () => {
  const files = { ".gitignore": "!/a/node_modules/\n", "a/node_modules/old": "", "b/node_modules/old": "" };
  const { sh, change, checkout } = await checkOut(commitVerbatim(files));
  sh("printf 1 | tee a/node_modules/new b/node_modules/new");
  expect(await change()).toEqual({ "a/node_modules/new": "1" });
  expect(await checkout.uncommittable()).toEqual([{ path: "b/node_modules/new", why: "ignored" }]);
});

test.skipIf(!(await hasSandbox()))(
  "git works in the sandbox, and nothing planted in .git runs outside",
  async () => {
    const outside = scratch();
    const project = startProject({ file: "one\n", other: "one\n" });
    project.git("tag", "--annotate", "--message", "First", "v1.0");
    project.commit("main", { file: "two\n" });
    const uses = `set -e
    git describe --abbrev=0; git log --oneline | wc -l; git blame -s --root other | cut -c 1-7
    echo three > file; git stash -q; cat file; git stash pop -q; git commit -qam mine
    echo lost > other; git checkout -- other; ln -s "$PWD/other" /tmp/link; mv /tmp/link link`;
    const plant = `
    rm link; mkdir .githooks; printf '#!/bin/sh\\ntouch ${outside}/ran\\n' > .git/planted; chmod +x .git/planted
    cp .git/planted .git/hooks/post-index-change; git config core.hooksPath .git/hooks
    git config core.fsmonitor .git/planted; git config filter.x.clean .git/planted
    echo '* filter=x' > .git/info/attributes; echo new > .git/info/exclude; echo new > new; echo broken > .git/index`;
    const read = call("read_file", { path: "/worktrain/repo/link" });
    const { result, paths, turns } = await project.run(
      "code",
      inOrder(shell(uses), read, shell(plant), complete(handoff())),
      {
        head: "main",
        setup: ["git config core.hooksPath .githooks"],
        verify: ["git describe"],
        host: { sandbox: { hidden: [] } },
      },
    );
    expect(turns[1].results[0].text).toBe(`v1.0\n2\n${project.git("rev-parse", "topic").slice(0, 7)}\ntwo`);
    expect(turns[2].results[0].text).toBe("1\tone\n");
    expect([result.stop, paths, readdirSync(outside)]).toEqual([undefined, ["file", "new"], []]);
    expect(result.gates.results[0].output).toMatch(/^v1\.0-2-g/);
  },
);
