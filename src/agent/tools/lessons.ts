import { z } from "zod";
import type { Brief, Section } from "../../core/brief.ts";
import { oneLine } from "../../core/markdown.ts";
import { clip } from "../../core/words.ts";
import { defineTool, ToolError, type Tool } from "./tool.ts";

const MAX_LISTED = 40;
const MAX_ENTRY = 160;

/** An index of the lessons and a tool that reads one. With no lessons, nothing is added to any request. */
export function lessonAids(lessons: Brief["lessons"] = []): { sections: Section[]; tools: Tool[] } {
  if (lessons.length === 0) return { sections: [], tools: [] };
  const index = lessons
    .slice(0, MAX_LISTED)
    .map(({ id, title }) => clip(oneLine(`${id}: ${title}`), MAX_ENTRY));
  const readLesson = defineTool({
    name: "read_lesson",
    description: "Read a lesson from earlier work here, by its id. It may be out of date: the code decides.",
    needs: "read",
    readOnly: true,
    input: z.object({ id: z.union([z.string(), z.number()]) }),
    run({ id }) {
      const lesson = lessons.find((each) => each.id === String(id));
      return lesson
        ? Promise.resolve(`${lesson.title}\n\n${lesson.text}`)
        : Promise.reject(new ToolError(`There is no lesson with the id ${id}.`));
    },
  });
  return { sections: [{ title: "Lessons from earlier work", text: index.join("\n") }], tools: [readLesson] };
}
