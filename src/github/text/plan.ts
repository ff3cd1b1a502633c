import type { Effect, NewTask } from "../../core/effects.ts";
import { writeIssueOptions } from "../../core/issue-options.ts";
import type { Plan } from "../../core/item.ts";
import { inert } from "../../core/markdown.ts";
import { code, dollars, plural } from "../../core/words.ts";
import { blocks, bullets, inertLine, table } from "./blocks.ts";

export function planBody({ version, handoff, asksUsd }: Plan): string {
  const { tasks = [] } = handoff;
  const rows = tasks.map(({ id, title, dependsOn }) => [
    code(id),
    inertLine(title, 200),
    dependsOn.map(code).join(", "),
  ]);
  return blocks(
    `### WorkTrain plan, version ${version}`,
    asksUsd !== undefined &&
      `This plan has ${plural(tasks.length, "task")}, and asks for a total budget of **${dollars(asksUsd)}**. A person's approval grants that; an automatic one does not.`,
    inert(handoff.plan),
    bullets("Open questions", handoff.openQuestions),
    bullets("Acceptance criteria", handoff.acceptanceCriteria),
    bullets("Out of scope", handoff.outOfScope),
    rows.length > 0 && table(["Task", "Title", "After"], rows),
  );
}

/** A task's options stand last, so that nothing in a model's text can pose as them. */
export function taskBody(parent: number, { body, acceptanceCriteria, options }: NewTask): string {
  return blocks(
    `Part of #${parent}.`,
    inert(body),
    bullets("Acceptance criteria", acceptanceCriteria),
    writeIssueOptions(options) || "## WorkTrain",
  );
}

export function answerBody({ answer: { answer, references = [] }, sha }: Effect<"answer">): string {
  const links = references.map(({ file, line }) => {
    const path = file
      .split("/")
      .map((part) => encodeURIComponent(part).replace(/[()]/g, escape))
      .join("/");
    // Relative to the issue's own address, so it needs no host.
    return `- [${code(line ? `${file}:${line}` : file)}](../blob/${sha}/${path}${line ? `#L${line}` : ""})`;
  });
  return blocks(inert(answer), links.length > 0 && `**References**\n\n${links.join("\n")}`);
}

function escape(character: string): string {
  return `%${character.charCodeAt(0).toString(16)}`;
}
