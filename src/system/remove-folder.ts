import { execFile } from "node:child_process";
import { rmdir } from "node:fs/promises";
import { promisify } from "node:util";

/** Says whether the folder is gone. It never throws, because a failure to clean up must not hide a result. */
export async function removeFolder(path: string): Promise<boolean> {
  // On a folder of installed packages, `fs.rm` takes several times as long as `rm`. An empty one needs no process.
  const remove = (): Promise<boolean> =>
    rmdir(path)
      .catch(() => promisify(execFile)("rm", ["-rf", "--", path]))
      .then(
        () => true,
        () => false,
      );
  if (await remove()) return true;
  // Go's module cache, for one, is made of read-only folders. chmod follows no link that it meets on its way.
  await promisify(execFile)("chmod", ["-R", "u+rwX", path]).catch(() => undefined);
  return remove();
}
