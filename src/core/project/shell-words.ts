/** A word that the shell takes as it is. */
export function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function inFolder(folder: string, command: string): string {
  if (folder === "") return command;
  const path = quoted(folder.startsWith("-") ? `./${folder}` : folder);
  return `cd ${path} && ${command.includes("||") ? `(${command})` : command}`;
}

/** The words of each simple command in a piece of shell. */
export function simpleCommands(shell: string): string[][] {
  return shell.split(/[\n;&|]/).map((command) => command.match(/[^\s"'`()]+/g) ?? []);
}

/** The words that follow each use of a tool. */
export function argumentsTo(tool: RegExp, commands: readonly string[]): string[][] {
  return commands.flatMap(simpleCommands).flatMap((words) => {
    const at = words.findIndex((word) => tool.test(word));
    return at < 0 ? [] : [words.slice(at + 1)];
  });
}
