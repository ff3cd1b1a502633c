import { graphqlSync, type GraphQLError } from "graphql";
import { z } from "zod";
import { ApiError, found } from "../errors.ts";
import { mutations } from "../graphql/mutations.ts";
import { actorNode, repositoryNode } from "../graphql/nodes.ts";
import { schema } from "../graphql/schema.ts";
import type { Router } from "../router.ts";

const request = z.object({ query: z.string(), variables: z.record(z.string(), z.unknown()).nullish() });

export function graphqlRoutes(router: Router): void {
  router.global("POST /graphql", (call) => {
    const { query, variables } = call.body(request);
    const rootValue = {
      viewer: { ...actorNode(call.actor.user), login: call.actor.user.login },
      repository: ({ owner, name }: { owner: string; name: string }) =>
        repositoryNode({ ...call, repo: found(call.world.findRepository(owner, name)) }),
      ...mutations(call),
    };
    const { data, errors } = graphqlSync({ schema, source: query, variableValues: variables, rootValue });
    return { data, errors: errors?.map(errorView) };
  });
}

/** GraphQL refuses with status 200, and gives the kind of refusal as `type`. */
function errorView(error: GraphQLError): object {
  const cause = error.originalError;
  if (!(cause instanceof ApiError)) return error.toJSON();
  const type = cause.status === 404 ? "NOT_FOUND" : cause.status === 403 ? "FORBIDDEN" : "UNPROCESSABLE";
  return { type, ...error.toJSON() };
}
