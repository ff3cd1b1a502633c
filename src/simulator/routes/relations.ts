import { z } from "zod";
import { authorise, can, reads, writes } from "../auth.ts";
import { ApiError } from "../errors.ts";
import { addBlocker, addSubIssue, removeBlocker, removeSubIssue } from "../relations.ts";
import { created, type RepoCall, type Router } from "../router.ts";
import type { Json } from "../views/common.ts";
import { issueView } from "../views/issues.ts";
import type { Placed } from "../world.ts";
import { issueIn, linkable } from "./issues.ts";

const LINK = writes("issues", "triage");
const subIssueRequest = z.object({ sub_issue_id: z.int(), replace_parent: z.boolean().default(false) });

export function relationRoutes(router: Router): void {
  const lists = {
    sub_issues: "subIssues",
    "dependencies/blocked_by": "blockedBy",
    "dependencies/blocking": "blocking",
  } as const;
  for (const [path, field] of Object.entries(lists)) {
    router.repo(`GET /issues/{number}/${path}`, reads("issues"), (call) => {
      const linked = issueIn(call)[field].map((id) => call.world.issue(id));
      return call
        .page(linked.filter(({ repo }) => can({ ...call, repo }, reads("issues"))))
        .map((one) => view(call, one));
    });
  }

  router.repo("GET /issues/{number}/parent", reads("issues"), (call) => {
    const { parent: id } = issueIn(call);
    if (id === undefined) throw new ApiError(404, "No parent issue found");
    const parent = call.world.issue(id);
    authorise({ ...call, repo: parent.repo }, reads("issues"));
    return view(call, parent);
  });

  router.repo("POST /issues/{number}/sub_issues", LINK, (call) => {
    const { sub_issue_id, replace_parent } = call.body(subIssueRequest);
    addSubIssue(call, here(call), linkable(call, sub_issue_id), replace_parent);
    return created(view(call, here(call)));
  });

  router.repo("DELETE /issues/{number}/sub_issue", LINK, (call) => {
    removeSubIssue(call, here(call), linkable(call, call.body(subIssueRequest).sub_issue_id));
    return view(call, here(call));
  });

  router.repo("POST /issues/{number}/dependencies/blocked_by", LINK, (call) => {
    addBlocker(call, here(call), linkable(call, call.body(z.object({ issue_id: z.int() })).issue_id));
    return created(view(call, here(call)));
  });

  router.repo("DELETE /issues/{number}/dependencies/blocked_by/{id}", LINK, (call) => {
    removeBlocker(call, here(call), linkable(call, Number(call.param("id"))));
    return view(call, here(call));
  });
}

function here(call: RepoCall): Placed {
  return { repo: call.repo, issue: issueIn(call) };
}

function view({ world }: RepoCall, { repo, issue }: Placed): Json {
  return issueView({ world, repo }, issue);
}
