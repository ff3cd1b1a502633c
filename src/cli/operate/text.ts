import type { ItemView } from "../../api/schemas.ts";
import { oneLine, withoutInvisibleCharacters } from "../../core/markdown.ts";
import { clip } from "../../core/words.ts";
import { colours } from "../output.ts";

/** Other people's text, with nothing in it that a terminal would obey, and its later lines indented. */
export function prose(text: string, indent = 0): string {
  return withoutInvisibleCharacters(text)
    .trim()
    .replace(/\n+/g, `\n${" ".repeat(indent)}`);
}

export function cell(text: string, most = 60): string {
  return clip(oneLine(withoutInvisibleCharacters(text)), most);
}

export function stageText({ stage, needs_person }: Pick<ItemView, "stage"> & Partial<ItemView>): string {
  if (stage === "blocked") return colours.red(stage);
  if (needs_person) return colours.yellow(stage);
  return stage === "done" ? colours.green(stage) : stage;
}

export function sections(...parts: (string | false | null)[]): string {
  return parts.filter(Boolean).join("\n\n");
}
