// Release tags carry the bundle. From any other ref it is built here, once.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const bundle = new URL("../dist/action/main.js", import.meta.url);

if (!existsSync(bundle)) {
  // The install has no use for the job's credentials.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(INPUT|ACTIONS)_|KEY|TOKEN|SECRET/i.test(name)),
  );
  const ready = fileURLToPath(new URL("../scripts/ready.js", import.meta.url));
  execFileSync(process.execPath, [ready], { env, stdio: "inherit" });
}
await import(bundle.href);
