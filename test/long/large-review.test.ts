import { expect, onTestFinished, test } from "vitest";
import { complete, inOrder } from "../../src/simulator/model/script.ts";
import { gitSync } from "../../src/system/git.ts";
import { finding, verdict } from "../support/artifacts.ts";
import { startProject } from "../support/job.ts";

const FILES = 5000;
const MB = 1024 * 1024;

test("a pull request of 5,000 files and 100 MB is reviewed without holding its diff", async () => {
  const project = startProject();
  const line = `${"x".repeat(199)}\n`;
  const blob = gitSync(["hash-object", "-w", "--stdin"], { cwd: project.directory, input: line.repeat(105) })
    .toString()
    .trim();
  const input = Array.from({ length: FILES }, (_, n) => `100644 ${blob}\tsrc/${n % 50}/${n}.txt\n`).join("");
  gitSync(["update-index", "--index-info"], { cwd: project.directory, input });
  const head = project.git("commit-tree", "-p", "main", "-m", "Large", project.git("write-tree"));

  const used = () => process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
  const [before, started] = [used(), process.cpuUsage()];
  let peak = before;
  const sampling = setInterval(() => (peak = Math.max(peak, used())), 10);
  onTestFinished(() => clearInterval(sampling));
  const file = "src/49/4999.txt";
  const { result, turns } = await project.run(
    "review",
    inOrder(complete(verdict("minor", [finding("minor", { file })]))),
    { head },
  );
  console.log(
    `${((peak - before) / MB).toFixed(0)} MB more memory, ${(process.cpuUsage(started).user / 1e6).toFixed(1)} s of CPU`,
  );

  expect(result.review.hunks).toEqual([{ path: file, lines: [[1, 105]] }]);
  expect(result.unread).toHaveLength(FILES - 9);
  expect(turns[0].prompt).toContain("4891 more files");
  expect(turns[0].prompt.length).toBeLessThan(250_000);
  expect(peak - before).toBeLessThan(100 * MB);
});
