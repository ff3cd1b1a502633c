import type { Decision } from "../core/decide/index.ts";
import { withoutInvisibleCharacters } from "../core/markdown.ts";
import { stageOf } from "../core/status.ts";
import { dollars } from "../core/words.ts";
import { coloursFor, type Colours } from "./output.ts";

/** What the artifact library and the runner say that tells a person nothing. */
const NOISE =
  /^(Artifact |Root directory|Beginning upload|Uploaded bytes|Uploading artifact|Finished upload|SHA256|Finalizing|::warning::|\s*$)/;

const INDENT = " ".repeat(16);

/** Prints what the App decides and what the Action does, as it happens. Each job gets a heading. */
export class Timeline {
  private readonly started = Date.now();
  private readonly colours: Colours;
  private readonly waits = new Map<number, string>();
  private readonly jobs = new Set<string>();
  private speaker = "";

  constructor(private readonly output: NodeJS.WriteStream) {
    this.colours = coloursFor(output);
  }

  person(text: string): void {
    this.print("person", text, this.colours.yellow);
  }

  decision({ item, job, reason, rest }: Decision): void {
    const { bold, cyan, magenta } = this.colours;
    if (job && !this.jobs.has(job.id)) {
      this.jobs.add(job.id);
      this.output.write(
        `\n${bold(`#${item.number} ${stageOf(item.phase)}`)} on ${withoutInvisibleCharacters(job.model)}\n`,
      );
      this.speaker = "";
    }
    const cost = job?.end ? ` (${dollars(job.end.costUsd)})` : "";
    if (reason && item.phase.name !== "blocked") this.print("app", `#${item.number} ${reason}${cost}`, cyan);
    const wait = rest?.person && rest.notice && `#${item.number} ${rest.notice.reason}\n${rest.notice.next}`;
    if (wait && wait !== this.waits.get(item.number)) this.print("app", wait, magenta);
    this.waits.set(item.number, wait || "");
  }

  runner(line: string): void {
    if (NOISE.test(line)) return;
    const { green, red, dim } = this.colours;
    const colour = line.startsWith("Gate passed") ? green : /^(Gate failed|::error::)/.test(line) ? red : dim;
    this.print("action", line.replace(/^::error::/, "").replaceAll("%0A", "\n"), colour);
  }

  private print(who: string, text: string, colour: (text: string) => string): void {
    const seconds = ((Date.now() - this.started) / 1000).toFixed(1).padStart(5);
    const lines = withoutInvisibleCharacters(text).replace(/\n+/g, `\n${INDENT}`);
    const name = who === this.speaker ? "" : who;
    this.speaker = who;
    this.output.write(`${this.colours.dim(`${seconds}s`)}  ${name.padEnd(6)}  ${colour(lines)}\n`);
  }
}
