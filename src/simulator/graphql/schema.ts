import { buildSchema } from "graphql";

const PAGE = "first: Int, last: Int, after: String";
const ACTOR = "id: ID!, databaseId: Int, login: String!";
const CONVERSATION = `
  id: ID!, number: Int!, title: String!, body: String!, createdAt: DateTime!, updatedAt: DateTime!, closed: Boolean!
  author: Actor, editor: Actor, lastEditedAt: DateTime, userContentEdits(${PAGE}): UserContentEditConnection`;

const connection = (node: string): string =>
  `type ${node}Connection { nodes: [${node}], pageInfo: PageInfo!, totalCount: Int! }`;

const mutation = (name: string, input: string, payload: string): string => {
  const type = name.replace(/^./, (letter) => letter.toUpperCase());
  return `
    input ${type}Input { clientMutationId: String, ${input} }
    type ${type}Payload { clientMutationId: String, ${payload} }
    extend type Mutation { ${name}(input: ${type}Input!): ${type}Payload }`;
};

/** The part of GitHub's schema that is simulated. A test holds it against the published one. */
export const schema = buildSchema(`
  scalar BigInt
  scalar DateTime
  scalar GitObjectID
  scalar GitRefname
  scalar URI

  type Query { viewer: User!, repository(owner: String!, name: String!): Repository }
  type Mutation

  interface Actor { login: String! }
  type User implements Actor { ${ACTOR} }
  type Bot implements Actor { ${ACTOR} }
  type PageInfo { hasNextPage: Boolean!, hasPreviousPage: Boolean!, endCursor: String }

  type Repository {
    id: ID!
    issue(number: Int!): Issue
    pullRequest(number: Int!): PullRequest
    issueOrPullRequest(number: Int!): IssueOrPullRequest
  }
  union IssueOrPullRequest = Issue | PullRequest
  interface Comment { body: String!, createdAt: DateTime!, author: Actor, editor: Actor, lastEditedAt: DateTime, userContentEdits(${PAGE}): UserContentEditConnection }
  type Issue implements Comment { ${CONVERSATION} }
  type PullRequest implements Comment {
    ${CONVERSATION}
    isDraft: Boolean!, headRefOid: GitObjectID!, isInMergeQueue: Boolean!, isMergeQueueEnabled: Boolean!
    baseRefName: String!, baseRef: Ref
    reviewThreads(${PAGE}): PullRequestReviewThreadConnection!
  }
  type Ref { name: String!, refUpdateRule: RefUpdateRule }
  type RefUpdateRule {
    requiresConversationResolution: Boolean!, requiresLinearHistory: Boolean!, requiredApprovingReviewCount: Int
  }
  type MergeQueueEntry { id: ID!, position: Int! }
  type UserContentEdit { editedAt: DateTime!, editor: Actor, diff: String }
  type PullRequestReviewThread {
    id: ID!, path: String!, line: Int, originalLine: Int, startLine: Int, isResolved: Boolean!, isOutdated: Boolean!
    comments(${PAGE}): PullRequestReviewCommentConnection!
  }
  type PullRequestReviewComment {
    id: ID!, databaseId: Int, fullDatabaseId: BigInt, body: String!, author: Actor, createdAt: DateTime!, url: URI!
  }
  ${["UserContentEdit", "PullRequestReviewThread", "PullRequestReviewComment"].map(connection).join("\n")}

  input RefUpdate { name: GitRefname!, afterOid: GitObjectID!, beforeOid: GitObjectID, force: Boolean = false }
  ${mutation("updateRefs", "repositoryId: ID!, refUpdates: [RefUpdate!]!", "")}
  ${mutation("resolveReviewThread", "threadId: ID!", "thread: PullRequestReviewThread")}
  ${mutation("enqueuePullRequest", "pullRequestId: ID!, expectedHeadOid: GitObjectID", "mergeQueueEntry: MergeQueueEntry")}
  ${mutation("dequeuePullRequest", "id: ID!", "")}
  ${mutation("convertPullRequestToDraft", "pullRequestId: ID!", "pullRequest: PullRequest")}
  ${mutation("markPullRequestReadyForReview", "pullRequestId: ID!", "pullRequest: PullRequest")}
`);
