import { createHash } from "node:crypto";
import fc from "fast-check";
import { strToU8, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { inert } from "../../src/core/markdown.ts";
import { openResultArchive } from "../../src/core/result-archive.ts";
import { addedSecret, masker } from "../../src/core/secrets.ts";
import { parseYamlFile } from "../../src/core/yaml-file.ts";

const SEEDED = { seed: 20_262, numRuns: 300 };

describe("a result archive", () => {
  const sha = createHash("sha1").update("blob 4\0text").digest("hex");
  function archive({ path = "a.txt", job = "1-1", entries = {}, level = 0 } = {}) {
    const change = { parent: sha, tree: sha, files: [{ path, mode: "100644", sha }] };
    const result = { version: 1, job, artifacts: [], notes: "", spend: [], change };
    return zipSync(
      { "result.json": strToU8(JSON.stringify(result)), [`blobs/${sha}`]: strToU8("text"), ...entries },
      { level },
    );
  }
  /** Rewrites the unpacked size that the archive's directory states for each entry. */
  function claiming(size, zip) {
    const bytes = Buffer.from(zip);
    for (let at = bytes.indexOf("PK\x01\x02"); at >= 0; at = bytes.indexOf("PK\x01\x02", at + 1))
      if (bytes.toString("latin1", at + 46, at + 52) === "blobs/") bytes.writeUInt32LE(size, at + 24);
    return bytes;
  }
  const many = (count) =>
    Object.fromEntries(Array.from({ length: count }, (_, index) => [`blobs/${index}`, strToU8("x")]));

  test("gives its blobs, and its patch unless that is large", () => {
    const open = (patch) =>
      openResultArchive(archive({ entries: { "change.patch": strToU8(patch) } }), "1-1").value;
    expect([open("diff").patch, open("diff").blobs.size, open("x".repeat(1_100_000)).patch]).toEqual([
      "diff",
      1,
      undefined,
    ]);
  });

  test.each([
    ["outside the tree", () => archive({ path: "../a" })],
    ["inside .git", () => archive({ path: "a/.GIT/hooks/x" })],
    ["belongs to job", () => archive({ job: "2-1" })],
    ["does not match its id", () => archive({ entries: { [`blobs/${sha}`]: strToU8("else") } })],
    ["a file over 25 MB", () => claiming(4_000_000_000, archive())],
    ["unpacks to over 200 MB", () => claiming(24_000_000, archive({ entries: many(9) }))],
    [
      "is larger than it says",
      () => claiming(4, archive({ entries: { "blobs/bomb": new Uint8Array(5_000_000) }, level: 1 })),
    ],
    ["over 5100 files", () => archive({ entries: many(5100) })],
    ["not a zip archive", () => strToU8("not an archive")],
  ])("is refused: %s", (problem, make) => {
    expect(openResultArchive(make(), "1-1").problems).toEqual([expect.stringContaining(problem)]);
  });

  test("that is damaged never throws, and never yields other content", () => {
    const whole = archive();
    const property = fc.property(fc.nat(whole.length - 1), fc.nat(255), (at, byte) => {
      const opened = openResultArchive(whole.with(at, byte), "1-1");
      for (const blob of opened.value?.blobs.values() ?? [])
        expect(Buffer.from(blob).toString()).toBe("text");
    });
    fc.assert(property, SEEDED);
  });
});

describe("secrets", () => {
  // Put together here, so that no scanner takes this file for a leak.
  const filler = (length) => "Ab3".repeat(length).slice(0, length);
  const pem = `-----BEGIN RSA ${"PRIVATE"} KEY-----\n${filler(64)}\n`;

  test.each([
    ["a GitHub token", `ghp_${filler(36)}`],
    ["a GitHub token", `ghs_123_eyJ${filler(40)}.${filler(20)}`],
    ["an Anthropic key", `sk-ant-api03-${filler(90)}`],
    ["an AWS key", `AKIA${"ABCD".repeat(4)}`],
    ["a private key", pem],
    ["a private key", pem.replace("\n", "\nProc-Type: 4,ENCRYPTED\nDEK-Info: AES-128-CBC,AB\n\n")],
    ["a private key", JSON.stringify(pem)],
  ])("%s is found when it is added, not when it was there, and is never posted", (kind, secret) => {
    const [before, after] = [strToU8(`key = ${secret};`), strToU8(`one\nkey = ${secret};`)];
    expect(addedSecret(after, strToU8("one"))).toEqual({ kind, line: 2 });
    expect(addedSecret(after, before)).toBeUndefined();
    expect(addedSecret(strToU8(inert(secret)))).toBeUndefined();
  });

  test.each([
    `ghp_${"x".repeat(36)}`,
    `AKIA${"IOSFODNN7"}EXAMPLE`,
    "-----BEGIN PRIVATE KEY-----\n...",
    `sha512-${filler(86)}`,
  ])("%j is no secret", (text) => expect(addedSecret(strToU8(text))).toBeUndefined());

  test("one is found in UTF-16 too", () => {
    expect(addedSecret(Buffer.from(`\uFEFFa\nghp_${filler(36)}`, "utf16le"))).toMatchObject({ line: 2 });
  });

  test("a known secret is masked in any surroundings, encoded or not", () => {
    const secret = 'dummy/"secret"+value';
    const encodings = [
      String,
      JSON.stringify,
      encodeURIComponent,
      ...["base64", "hex"].map((name) => (text) => Buffer.from(text).toString(name)),
    ];
    const property = fc.property(
      fc.string(),
      fc.string(),
      fc.constantFrom(...encodings),
      (before, after, encode) => {
        const text = encode(before + secret + after);
        expect(masker([secret, ""])(text).length).toBeLessThan(text.length - 16);
      },
    );
    fc.assert(property, SEEDED);
  });
});

describe("a YAML file", () => {
  const parse = (bytes, schema = z.unknown()) => parseYamlFile("a.yml", Buffer.from(bytes), schema);
  const TEXT = "name: café\r\nlist:\r\n  - 1\r\n";

  test.each([
    ["UTF-8 with a mark", Buffer.from(`\uFEFF${TEXT}`)],
    ["UTF-16", Buffer.from(`\uFEFF${TEXT}`, "utf16le")],
    ["UTF-16 with no mark", Buffer.from(TEXT, "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\uFEFF${TEXT}`, "utf16le").swap16()],
  ])("is read as %s", (_name, bytes) => expect(parse(bytes).value).toEqual({ name: "café", list: [1] }));

  const laughs = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n}, `.repeat(9)}]`).join(
    "\n",
  );

  test.each([
    ["65,000 brackets", "[".repeat(65_000), "line 1: nests more than 64"],
    ["65,000 dashes", `a:\n${"- ".repeat(65_000)}`, "line 2: nests more than 64"],
    [
      "deep indentation",
      Array.from({ length: 100 }, (_, n) => `${" ".repeat(n)}a:`).join("\n"),
      "nests more than 64",
    ],
    ["aliases that multiply", `a0: &a0 x\n${laughs}`, "aliases"],
    ["an alias inside itself", "a: &a [*a]", "aliases"],
    ["a megabyte", "#".repeat(1_000_000), "256 KB"],
    [
      "30,000 keys",
      Array.from({ length: 30_000 }, (_, n) => `k${n.toString(36)}:`).join("\n"),
      "5000 entries",
    ],
    ["a list of 20,000", "- a\n".repeat(20_000), "5000 entries"],
    ["a legacy code page", Buffer.from(TEXT, "latin1"), "Save it as UTF-8"],
    ["a no-break space", "a: 1\nb:\u00A02\n", "no-break space"],
    ["a repeated key", "a: 1\na: 2", "line 2"],
  ])("with %s is refused clearly", (_name, bytes, problem) => {
    expect(parse(bytes).problems).toEqual([expect.stringContaining(problem)]);
  });

  test("gives a value or problems that name it, whatever it holds", () => {
    const pieces = fc.constantFrom(
      "a",
      "b",
      ": ",
      "\n",
      "  ",
      "\t",
      "- ",
      "[",
      "]",
      "{",
      "}",
      "&x ",
      "*x",
      "<<",
      "? ",
      "!!set ",
      '"',
      "|",
      "---",
      "__proto__",
    );
    const bytes = fc.oneof(
      fc.uint8Array(),
      fc.array(pieces, { maxLength: 15 }).map((all) => all.join("")),
    );
    const property = fc.property(bytes, (content) => {
      const parsed = parse(content, z.strictObject({ a: z.string().optional() }));
      expect(
        parsed.ok ||
          (parsed.problems.length > 0 && parsed.problems.every((text) => text.startsWith("a.yml"))),
      ).toBe(true);
    });
    fc.assert(property, SEEDED);
  });
});
