import { itemPath } from "../../api/client.ts";
import { ago, itemName } from "../../api/wording.ts";
import { InputError } from "../../core/errors.ts";
import { colours, print, table } from "../output.ts";
import { connect, fetchItem, type AppFlags } from "./connect.ts";
import { cell, prose, sections } from "./text.ts";

type Flags = AppFlags & { repository?: string };

function say(answer: { message: string }, flags: AppFlags, hint = ""): void {
  print(answer, flags, ({ message }) => `${prose(message)} ${hint}`.trim());
}

export async function pause(flags: Flags): Promise<void> {
  say(await connect(flags)("pause", { repository: flags.repository }), flags);
}

export async function resume(flags: Flags): Promise<void> {
  say(await connect(flags)("resume", { repository: flags.repository }), flags);
}

export async function kill(flags: AppFlags): Promise<void> {
  say(
    await connect(flags)("kill", {}),
    flags,
    "`worktrain resume` ends the pause, and `/worktrain retry` takes an item up again.",
  );
}

export async function effects(flags: AppFlags): Promise<void> {
  print(await connect(flags)("listDeadLetters", {}), flags, ({ effects: letters }) => {
    if (letters.length === 0) return "No write has failed for good.";
    const rows = letters.map((each) => [
      itemName(each),
      each.key,
      String(each.tries),
      ago(each.at),
      cell(each.error, 100),
    ]);
    return sections(
      table(["Item", "Key", "Tries", "Failed", "Error"], rows, ["Tries"]),
      "Remove the cause, then: worktrain effects retry <item> <key>",
    );
  });
}

export async function retryEffect(flags: AppFlags & { item: string; key: string }): Promise<void> {
  const api = connect(flags);
  say(await api("retryDeadLetter", { ...itemPath(await fetchItem(api, flags.item)), key: flags.key }), flags);
}

export async function memory(flags: Flags): Promise<void> {
  print(await connect(flags)("listLessons", { repository: flags.repository }), flags, ({ lessons }) => {
    const entries = lessons.map(
      (each) =>
        `${each.id}  ${colours.bold(cell(each.title, 200))} ${colours.dim(`(${itemName(each)}, ${ago(each.at)})`)}\n  ${prose(each.text, 2)}`,
    );
    return sections(...entries) || "No lessons yet. They come from merged work and from maintainers.";
  });
}

export async function deleteLesson(flags: Flags & { id: string }): Promise<void> {
  const api = connect(flags);
  const { lessons } = await api("listLessons", { repository: flags.repository });
  const [lesson, another] = lessons.filter(({ id }) => id === flags.id);
  if (!lesson) throw new InputError(`There is no lesson ${flags.id}. \`worktrain memory\` lists them.`);
  if (another)
    throw new InputError(`Several repositories have a lesson ${flags.id}. Say which with --repository.`);
  const { owner, repo } = itemPath(lesson);
  say(await api("deleteLesson", { owner, repo, id: lesson.id }), flags);
}
