import { readFile, writeFile } from "node:fs/promises";
import { hostname, userInfo } from "node:os";
import { join } from "node:path";
import { INSIDE } from "../shell.ts";

/** The user of GitHub's runners has this number too. */
const ORDINARY_ID = 1001;

export interface Account {
  name: string;
  uid: number;
  gid: number;
}

/** Root has no powers in the sandbox, but tar would try to use them, and PostgreSQL and Chromium would not start. */
export function account(): Account {
  const { username, uid, gid } = userInfo();
  return uid === 0 ? { name: "worktrain", uid: ORDINARY_ID, gid: ORDINARY_ID } : { name: username, uid, gid };
}

/** Writes the sandbox's versions of files in /etc. Java and ssh take the home from `passwd`, and ignore HOME. */
export async function writeEtcFiles(folder: string): Promise<void> {
  const { name, uid, gid } = account();
  const read = (file: string): Promise<string> => readFile(`/etc/${file}`, "utf8").catch(() => "");
  const files = {
    // The first line for a number is the one that counts.
    passwd: `${name}:x:${uid}:${gid}::${INSIDE.home}:/bin/bash\n${await read("passwd")}`,
    group: `${await read("group")}\n${name}:x:${gid}:\n`.replace("\n\n", "\n"),
    hosts: withOwnName(await read("hosts")),
  };
  for (const [file, text] of Object.entries(files)) await writeFile(join(folder, file), text);
}

/** With no network, the machine's own name must lead to the loopback, or Java and Erlang cannot listen on it. */
function withOwnName(hosts: string): string {
  const others = hosts.replace(/\S+/g, (word) => (word === hostname() ? "" : word));
  return hostname() === "localhost" ? hosts : `${others}\n127.0.1.1 ${hostname()}\n`;
}
