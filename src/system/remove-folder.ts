import { execFile } from "node:child_process";
import { rm } from "node:fs/promises";
import { promisify } from "node:util";

/** Says whether the folder is gone. It never throws, because a failure to clean up must not hide a result. */
export async function removeFolder(path: string): Promise<boolean> {
  const remove = (): Promise<boolean> =>
    rm(path, { recursive: true, force: true }).then(
      () => true,
      () => false,
    );
  if (await remove()) return true;
  // Go's module cache, for one, is made of read-only folders. chmod follows no link that it meets on its way.
  await promisify(execFile)("chmod", ["-R", "u+rwX", path]).catch(() => undefined);
  return remove();
}
