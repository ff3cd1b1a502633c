import { z } from "zod";
import type { OperationName } from "./routes.ts";
import * as schemas from "./schemas.ts";

const whole = (most: number): z.ZodCoercedNumber => z.coerce.number().int().min(1).max(most);
const inRepository = { owner: z.string(), repo: z.string() };
const onItem = { ...inRepository, number: whole(2 ** 31 - 1) };
const filter = { repository: z.string().optional().describe("owner/name; without it, every repository") };
const limit = whole(1000).default(100);
const items = z.object({ items: z.array(schemas.item) });
const message = z.object({ message: z.string() });

/** The server's checks, the OpenAPI document and the clients' types all come from here. */
export const OPERATIONS = {
  overview: {
    summary: "Counts, pauses and the last day's spending",
    input: z.strictObject({}),
    output: schemas.overview,
  },
  listItems: {
    summary: "Open items, then finished ones, each with the latest change first",
    input: z.strictObject({
      ...filter,
      limit,
      finished: z.coerce
        .number()
        .int()
        .min(0)
        .max(1000)
        .default(100)
        .describe("How many finished items; `limit` is for open ones"),
    }),
    output: items.extend({ more: z.boolean().describe("Whether `limit` cut open items off") }),
  },
  findItems: {
    summary: "The items with this number, or with this pull request, in any repository",
    input: z.strictObject({ number: onItem.number }),
    output: items,
  },
  getItem: {
    summary: "One item, with its history, jobs, plan, review and proof",
    input: z.strictObject(onItem),
    output: schemas.itemDetail,
  },
  getTranscript: {
    summary: "What happened in a job, for as long as GitHub keeps its artifact",
    input: z.strictObject({ ...onItem, job: z.string() }),
    output: schemas.transcript,
  },
  listQueue: {
    summary: "Queued items by priority, then age",
    input: z.strictObject({ ...filter, limit }),
    output: items,
  },
  listDeadLetters: {
    summary: "Writes that were refused or ran out of tries",
    input: z.strictObject({}),
    output: z.object({ effects: z.array(schemas.deadLetter) }),
  },
  retryDeadLetter: {
    summary: "Try a dead letter again",
    input: z.strictObject({ ...onItem, key: z.string() }),
    output: message,
  },
  listLessons: {
    summary: "What agents have learnt about each repository",
    input: z.strictObject(filter),
    output: z.object({ lessons: z.array(schemas.lesson) }),
  },
  deleteLesson: {
    summary: "Forget a lesson",
    input: z.strictObject({ ...inRepository, id: z.string() }),
    output: message,
  },
  pause: {
    summary: "Start no job and merge nothing; running jobs go on",
    input: z.strictObject(filter),
    output: message,
  },
  resume: { summary: "End a pause", input: z.strictObject(filter), output: message },
  kill: {
    summary: "Pause everything, and cancel every running job",
    input: z.strictObject({}),
    output: message.extend({ cancelled: z.int() }),
  },
  report: {
    summary: "Throughput, success rate and cost",
    input: z.strictObject({ ...filter, days: whole(366).default(30).describe("Today, in UTC, is one") }),
    output: schemas.report,
  },
  listAudit: {
    summary: "Decisions and operators' actions, newest first",
    input: z.strictObject({
      limit: limit.describe("A page runs over to hold all the entries of its last moment"),
      before: z.iso.datetime().optional(),
    }),
    output: z.object({ entries: z.array(schemas.auditEntry) }),
  },
} satisfies Record<OperationName, { summary: string; input: z.ZodObject; output: z.ZodObject }>;

type Operations = typeof OPERATIONS;
export type Input<Name extends OperationName> = z.output<Operations[Name]["input"]>;
export type Output<Name extends OperationName> = z.output<Operations[Name]["output"]>;
/** An input as a caller gives it, with the defaults left out. */
export type Given<Name extends OperationName> = z.input<Operations[Name]["input"]>;
