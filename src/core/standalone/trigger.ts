import { z } from "zod";
import { InputError } from "../errors.ts";

/** What started a run with no App. The title and body are as they stood then, whatever was edited since. */
export type Trigger = { number: number; sender: string; title: string; body: string } & (
  | { kind: "label"; label: string }
  | {
      kind: "pull";
      head: string;
      base: string;
      draft: boolean;
      fromFork: boolean;
      /** Only the title or description was edited. GitHub sends the same event for a change of base. */
      textEdit: boolean;
    }
);

export type TriggerOf<Kind extends Trigger["kind"]> = Extract<Trigger, { kind: Kind }>;

export const TEXT_EDIT = "An edit of the title or description starts no review.";

const sender = z.object({ login: z.string() }).transform(({ login }) => login);
const subject = z.object({
  number: z.number(),
  title: z.string(),
  body: z
    .string()
    .nullish()
    .transform((body) => body ?? ""),
});
/** A deleted fork leaves no repository. */
const side = z.object({ ref: z.string(), sha: z.string(), repo: z.object({ id: z.number() }).nullable() });

const labelEvent = z
  .object({ action: z.literal("labeled"), sender, issue: subject, label: z.object({ name: z.string() }) })
  .transform(({ sender, issue, label }): Trigger => ({ kind: "label", ...issue, sender, label: label.name }));

const pullEvent = z
  .object({
    action: z.string(),
    changes: z.object({ base: z.unknown().optional() }).optional(),
    sender,
    pull_request: subject.extend({ head: side, base: side, draft: z.boolean().default(false) }),
  })
  .transform(({ action, changes, sender, pull_request: { head, base, ...pull } }): Trigger => ({
    kind: "pull",
    ...pull,
    sender,
    head: head.sha,
    base: base.ref,
    fromFork: head.repo?.id !== base.repo?.id,
    textEdit: action === "edited" && !changes?.base,
  }));

/** `pull_request_target` is left out on purpose: it would run a stranger's code beside the model key. */
const EVENTS = new Map<string, z.ZodType<Trigger>>([
  ["issues", labelEvent],
  ["pull_request", pullEvent],
]);

export function parseTrigger(event: { name: string; payload: unknown }): Trigger {
  const trigger = EVENTS.get(event.name)?.safeParse(event.payload).data;
  if (trigger) return trigger;
  throw new InputError(
    `This \`${event.name}\` event gives WorkTrain nothing to do. With no \`brief\` from the App, ` +
      "run it on `pull_request`, or on `issues` with `types: [labeled]`.",
  );
}

/** How a person asks again. There are no commands, because no App is there to read them. */
export function retryAdvice({ kind }: Trigger): string {
  return kind === "pull" ? "re-run all jobs of this run" : "remove and re-apply the label";
}
