import pc from "picocolors";
import type { Decision } from "../core/decide/index.ts";
import { withoutInvisibleCharacters } from "../core/markdown.ts";

/** What the artifact library and the runner say that tells a person nothing. */
const NOISE =
  /^(Artifact |Root directory|Beginning upload|Uploaded bytes|Uploading artifact|Finished upload|SHA256|Finalizing|::warning::|\s*$)/;

/** Prints what the App decides and what the Action does, as it happens. */
export class Timeline {
  private readonly started = Date.now();
  private readonly colours: ReturnType<typeof pc.createColors>;
  private readonly waits = new Map<number, string>();

  constructor(private readonly output: NodeJS.WriteStream) {
    this.colours = pc.createColors(output.isTTY && !process.env.NO_COLOR);
  }

  person(text: string): void {
    this.print("person", text, this.colours.yellow);
  }

  decision({ item, reason, rest }: Decision): void {
    if (reason && item.phase.name !== "blocked")
      this.print("app", `#${item.number} ${reason}`, this.colours.cyan);
    const wait = rest?.person && rest.notice && `#${item.number} ${rest.notice.reason} ${rest.notice.next}`;
    if (wait && wait !== this.waits.get(item.number)) this.print("app", wait, this.colours.magenta);
    this.waits.set(item.number, wait || "");
  }

  runner(line: string): void {
    if (!NOISE.test(line))
      this.print("action", line.replace(/^::error::/, "").replaceAll("%0A", "\n"), this.colours.dim);
  }

  private print(who: string, text: string, colour: (text: string) => string): void {
    const seconds = ((Date.now() - this.started) / 1000).toFixed(1).padStart(5);
    const lines = withoutInvisibleCharacters(text).replace(/\n+/g, `\n${" ".repeat(16)}`);
    this.output.write(`${this.colours.dim(`${seconds}s`)}  ${colour(`${who.padEnd(6)}  ${lines}`)}\n`);
  }
}
