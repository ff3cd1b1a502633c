// Set-up shares the machine's network, and with it the Unix sockets that have a name but no file.
import { execFile } from "node:child_process";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { packageFile } from "../../../system/package-files.ts";
import { toolchainEnvironment } from "../toolchains.ts";

/**
 * Node cannot make a system call of its own choosing, and Perl, which git's packages depend on, can. This makes a
 * Landlock ruleset (444) whose only rule is LANDLOCK_SCOPE_ABSTRACT_UNIX_SOCKET, and enters it (446).
 */
const CREATE_RULESET = `my $rules = pack("QQQ", 0, 0, 1); my $set = syscall(444, $rules, 24, 0); $set >= 0 or die "Landlock: $!\\n";`;
const ENTER_AND_RUN = `syscall(446, $set, 0) == 0 or die "Landlock: $!\\n"; exec @ARGV or die "$!\\n";`;

export const SECCOMP_HELPER = packageFile("dist", "seccomp", process.arch, "apply-seccomp");

/**
 * A command that runs its arguments with those sockets out of reach. Before Linux 6.12 that takes a filter which
 * refuses all Unix sockets, set-up's own included.
 */
export function abstractSocketGuard(helperFolder: string): Promise<string[]> {
  const env = { PATH: toolchainEnvironment().PATH };
  return promisify(execFile)("perl", ["-e", CREATE_RULESET], { cwd: "/", env }).then(
    () => ["perl", "-e", `${CREATE_RULESET} ${ENTER_AND_RUN}`],
    () => [join(helperFolder, basename(SECCOMP_HELPER))],
  );
}
