import { Halt } from "../../agent/halt.ts";
import type { Section } from "../../core/brief.ts";
import { describeUncommittable, lfsRefusal } from "../../core/checkout/uncommittable.ts";
import { clipMiddle } from "../../core/words.ts";
import type { Checkout } from "./checkout.ts";

/**
 * The check at the end of each step: it gives what to tell the agent of the files that will not be committed.
 * Each is named once, and the agent may then leave it out. New LFS content is the exception, and stops the job.
 */
export function leftOutCheck(checkout: Checkout): () => Promise<string | undefined> {
  const named = new Set<string>();
  return async () => {
    const files = await checkout.uncommittable();
    const news = files.filter(({ path }) => !named.has(path));
    for (const { path } of news) named.add(path);
    if (news.length > 0) {
      return (
        "These will not be in the commit, and the gates will not see them. If the change needs one, mend that. " +
        `Then complete the step again.\n\n${describeUncommittable(news)}`
      );
    }
    const refusal = lfsRefusal(files);
    if (refusal) throw new Halt("misconfigured", refusal);
    return undefined;
  };
}

/** Tells the agent what its checkout lacks, so that it does not take the consequences for defects. */
export function missingSections({ missing }: Checkout): Section[] {
  const text = clipMiddle(missing.join("\n"), 8000);
  return text ? [{ title: "Missing from this checkout", text }] : [];
}
