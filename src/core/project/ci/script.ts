// Just enough of bash to tell where one command of a step ends and the next begins.

export interface Statement {
  text: string;
  /** An `if`, a loop, a function or a group, which must be kept whole. */
  compound: boolean;
}

const TOKEN = new RegExp(
  [
    String.raw`<<-?\s*['"]?(\w+)['"]?[^]*?\n\s*\1(?=\n|$)`,
    String.raw`(?<=^|\s)#.*`,
    String.raw`&&|\|\||;;|[\n;()]|(?<![<>|])&(?!>)`,
    String.raw`(?:'[^']*'|"(?:\\[^]|\$\([^()]*\)|[^"\\])*"|\x60[^\x60]*\x60|\$\{[^}]*\}|\\[^]|[<>|]&|&>|(?!<<|\|\|)[^\s;&()])+`,
    String.raw`[^]`,
  ].join("|"),
  "g",
);
/** Stands for an `&&` that is inside nothing, where a command may be split. */
const AND = "\u{F0002}";
const OPENERS = ["if", "for", "while", "until", "case", "{"];
const CLOSERS = ["fi", "done", "esac", "}"];
/** A command may start after one of these. */
const LEADS = [
  "",
  "\n",
  ";",
  ";;",
  "&&",
  "||",
  "|",
  "&",
  "(",
  ")",
  "{",
  "!",
  "then",
  "do",
  "else",
  "if",
  "elif",
];

/** A script's top-level commands. One that is sent to the background ends with `&`. */
export function statementsOf(script: string): Statement[] {
  const statements: Statement[] = [];
  const open: string[] = [];
  let [tokens, previous, compound] = [[] as string[], "", false];
  const finish = (): void => {
    const parts = compound || tokens.includes("||") ? [tokens] : splitAtAnd(tokens);
    for (const part of parts) statements.push({ text: part.join("").replaceAll(AND, "&&").trim(), compound });
    [tokens, compound] = [[], false];
  };
  for (const token of script.replace(/[ \t]*\\\n\s*/g, " ").match(TOKEN) ?? []) {
    if (token.startsWith("#")) continue;
    const atStart = LEADS.includes(previous);
    if (token === "(" || (atStart && OPENERS.includes(token))) {
      compound ||= atStart;
      open.push(token);
    } else if (token === ")" ? open.at(-1) === "(" : atStart && CLOSERS.includes(token)) open.pop();

    const goesOn = token === "\n" && ["&&", "||", "|"].includes(previous);
    if (open.length === 0 && !goesOn && ["\n", ";", "&"].includes(token)) {
      if (token === "&") tokens.push(token);
      finish();
    } else tokens.push(goesOn ? " " : token === "&&" && open.length === 0 ? AND : token);
    if (!goesOn && !/^[ \t]$/.test(token)) previous = token;
  }
  finish();
  return statements.filter(({ text }) => text !== "");
}

function splitAtAnd(tokens: string[]): string[][] {
  const parts: string[][] = [[]];
  for (const token of tokens) {
    if (token === AND) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  return parts;
}

/** Whether a statement is there to fail the script unless something holds. */
export function asserts(statement: string): boolean {
  if (/\bexit ["']?[$1-9]/.test(statement)) return true;
  return /^(test|\[\[?) /.test(statement) && !/\|\|/.test(statement);
}

/** Whether statements keep a command's failure for later, so that none of them means anything alone. */
export function failsLater(statements: readonly string[]): boolean {
  const keeps = statements.findIndex((text) => /(?<!\|\| exit )\$\?|PIPESTATUS|\|\|\s*\w+=/.test(text));
  const waits = statements.some((text) => /^wait ["$]/.test(text));
  const endsServer = statements.some((text) => text.startsWith("kill "));
  return (keeps >= 0 && statements.slice(keeps).some(asserts)) || (waits && !endsServer);
}

const WRAPPERS =
  /^(?:(?:if|elif|then|else|do|while|until|!|\{|time|env|exec|nohup|timeout \S+|xvfb-run(?: -\S+)*|\w+=(?:'[^']*'|"[^"]*"|[^\s"'])*)(?:\s+|$))*/;

/** The simple commands in a piece of shell, each from its program on. */
export function commandsIn(shell: string): string[] {
  const tokens = shell.replace(/\\\n/g, " ").match(TOKEN) ?? [];
  const parts = [""];
  for (const token of tokens) {
    if (/^(&&|\|\|?|;;|[\n;()&])$/.test(token)) parts.push("");
    else if (!token.startsWith("#")) parts.push(`${parts.pop() ?? ""}${token}`);
  }
  return parts
    .map((part) =>
      part
        .trim()
        .replace(/^[@+-]+(?=\S)/, "")
        .replace(WRAPPERS, ""),
    )
    .filter((command) => !/^(fi|done|esac|\}|(for|case) .*)?$/.test(command));
}

/** `uv run` with its own options. */
export const UV_RUN =
  /\buv run(?:\s+(?:(?:--(?:(?:only-|no-)?group|extra|with(?:-\w+)?|python|package|project|directory|resolution|env-file)|-p)\s+\S+|--[\w-]+(?:=\S+)?))*/;

/** The command that a launcher such as `bundle exec` is given. */
export function withoutLauncher(command: string): string {
  return command
    .replace(UV_RUN, "")
    .replace(/^\s*(((poetry|pipenv|pdm) run|(bundle|pnpm) exec|npx|python3? -m)\s+)*/, "");
}
