import { buildSchema, graphqlSync } from "graphql";
import { z } from "zod";
import { authorise, writes } from "../auth.ts";
import { changed, isPull } from "../issues.ts";
import type { Call, Router } from "../router.ts";
import { nodeId } from "../views/common.ts";

/** The part of GitHub's schema that is simulated. */
const schema = buildSchema(`
  type User { login: String! }
  type Query { viewer: User! }
  type PullRequest { id: ID!, isDraft: Boolean! }
  type MarkPullRequestReadyForReviewPayload { clientMutationId: String, pullRequest: PullRequest }
  input MarkPullRequestReadyForReviewInput { pullRequestId: ID!, clientMutationId: String }
  type Mutation {
    markPullRequestReadyForReview(input: MarkPullRequestReadyForReviewInput!): MarkPullRequestReadyForReviewPayload
  }
`);

const request = z.object({ query: z.string(), variables: z.record(z.string(), z.unknown()).nullish() });

export function graphqlRoutes(router: Router): void {
  router.global("POST /graphql", (call) => {
    const { query, variables } = call.body(request);
    const rootValue = {
      viewer: call.actor.user,
      markPullRequestReadyForReview: ({ input }: { input: { pullRequestId: string } }) =>
        markReady(call, input.pullRequestId),
    };
    return graphqlSync({ schema, source: query, variableValues: variables, rootValue });
  });
}

function markReady(call: Call, id: string): object {
  for (const repo of call.world.repositories) {
    const issue = repo.issues.filter(isPull).find(({ pull }) => nodeId("PR", pull.id) === id);
    if (!issue) continue;
    const act = { ...call, repo };
    authorise(act, writes("pull_requests", issue.user === call.actor.user ? "read" : "write"));
    if (issue.pull.draft) {
      issue.pull.draft = false;
      changed(act, issue, "ready_for_review");
    }
    return { pullRequest: { id, isDraft: false } };
  }
  throw new Error(`Could not resolve to a node with the global id of '${id}'`);
}
