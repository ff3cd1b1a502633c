// The sandbox's own tests again, as GitHub's runners would run them: as an ordinary user, in their folders.
import { spawn } from "node:child_process";
import { expect, test } from "vitest";
import { packageFile } from "../../src/system/package-files.ts";
import { hasSandbox } from "../support/needs.ts";
import { scratch } from "../support/repository.ts";

/** Runs in a mount namespace of its own, so the machine's /home, /opt and users stay as they are. */
const AS_RUNNER = String.raw`
  set -eu
  project=$1 node=$2 stage=$3
  mkdir "$stage/project" && mount --bind "$project" "$stage/project" && cp "$node" "$stage/node"
  { echo runner:x:1001:1001::/home/runner:/bin/bash; cat /etc/passwd; } > "$stage/passwd"
  chmod 644 "$stage/passwd" && mount --bind "$stage/passwd" /etc/passwd
  mount -t tmpfs -o mode=755 none /home && mount -t tmpfs -o mode=755 none /opt

  action=/home/runner/work/_actions/worktrain tools=/opt/hostedtoolcache/node/bin
  mkdir -p $action $tools /home/runner/work/_temp && chown -R 1001:1001 /home/runner /opt/hostedtoolcache
  mount --bind "$stage/project" $action && cp "$stage/node" $tools/node && cd $action
  exec setpriv --reuid 1001 --regid 1001 --clear-groups env -i \
    HOME=/home/runner TMPDIR=/home/runner/work/_temp RUNNER_TOOL_CACHE=/opt/hostedtoolcache \
    PATH="$tools:$PATH" NO_COLOR=1 WORKTRAIN_NO_SKIPS=1 \
    node node_modules/vitest/vitest.mjs run --configLoader native --no-cache test/sandbox test/action/boundary`;

// Only root can change its user. Anyone else has run those tests as an ordinary user already.
test.skipIf(process.platform !== "linux" || process.getuid() !== 0 || !(await hasSandbox()))(
  "the boundary holds for a user that is not root, in a hosted runner's folders",
  { timeout: 600_000 },
  async () => {
    const args = ["--mount", "bash", "-c", AS_RUNNER, "bash", packageFile(), process.execPath, scratch()];
    const child = spawn("unshare", args, {
      env: { PATH: process.env.PATH },
      stdio: ["ignore", "pipe", "pipe"],
    });
    const [out, errors] = await Promise.all([child.stdout.toArray(), child.stderr.toArray()]);
    expect(String(Buffer.concat([...out, ...errors]))).toMatch(/Tests +\d+ passed \(\d+\)/);
  },
);
