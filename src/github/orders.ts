import { mayHoldCommand, parseCommands, type Order } from "../core/commands.ts";
import type { PullFacts } from "../core/snapshot.ts";
import type { Repo } from "./client.ts";
import type { Comment } from "./comments.ts";
import type { CanWrite } from "./people.ts";
import { listReviewComments, listReviews } from "./reviews.ts";

/** `hasReactions`: its comment has some, which may include WorkTrain's own. */
export type FoundOrder = Order & { hasReactions?: boolean };
type Unchecked = Omit<FoundOrder, "authorised">;

export interface Conversations {
  issue: { number: number; comments: number };
  pull: PullFacts | undefined;
  commentsOn: (number: number) => Promise<Comment[]>;
}

/** The commands in an item's comments. On WorkTrain's own pull request, requesting changes is one too. */
export async function readOrders(
  repo: Repo,
  { issue, pull, commentsOn }: Conversations,
  canWrite: CanWrite,
): Promise<FoundOrder[]> {
  const own = pull && pull.number !== issue.number ? pull : undefined;
  const found: Unchecked[] = [];
  for (const { number, comments } of own ? [issue, own] : [pull ?? issue]) {
    if (comments > 0) found.push(...ordersIn(repo, await commentsOn(number), "issue", number));
  }
  const reviews = own?.state === "open" ? await listReviews(repo, own.number) : [];
  const objections = reviews.filter(
    ({ state, author }, index) =>
      state === "CHANGES_REQUESTED" &&
      !reviews.slice(index).some((later) => later.author === author && later.state === "APPROVED"),
  );
  // The count is older than the list of reviews, and may not include a new review's comments.
  const inline =
    pull && pull.reviewComments + objections.length > 0 ? await listReviewComments(repo, pull.number) : [];
  if (pull) found.push(...ordersIn(repo, inline, "review", pull.number));

  const orders: FoundOrder[] = [];
  for (const order of found) orders.push({ ...order, authorised: await canWrite(order.by) });
  for (const review of objections) {
    if (!(await canWrite(review.author))) continue;
    const points = inline
      .filter(({ reviewId }) => reviewId === review.id)
      .map(({ place, body }) => `${place}: ${body}`);
    const instruction = [`${review.author} requested changes.`, review.body, ...points].join("\n\n");
    orders.push({
      id: `review:${review.id}`,
      by: review.author,
      at: review.at,
      authorised: true,
      command: { name: "fix", instruction },
    });
  }
  return orders;
}

function ordersIn(
  repo: Repo,
  comments: (Omit<Comment, "editedAt"> & { place?: string })[],
  kind: "issue" | "review",
  replyTo: number,
): Unchecked[] {
  return comments
    .filter(({ author, body }) => author !== repo.bot.login && mayHoldCommand(body))
    .flatMap(({ id, author, body, at, place, hasReactions }) =>
      parseCommands(body).map((given, index) => {
        // Under a line of the diff, "fix this" means that line.
        const command =
          place && given.name === "fix"
            ? {
                ...given,
                instruction: `At ${place}: ${given.instruction || "fix what this thread is about."}`,
              }
            : given;
        return {
          id: `${kind}:${id}:${index}`,
          by: author,
          at,
          command,
          replyTo,
          comment: { kind, id },
          hasReactions,
        };
      }),
    );
}
