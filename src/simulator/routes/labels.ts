import { z } from "zod";
import { reads, writes } from "../auth.ts";
import { ApiError, found } from "../errors.ts";
import { addLabels, createLabel, findLabel, removeLabel, replaceLabels } from "../issues.ts";
import { created, type RepoCall, type Router } from "../router.ts";
import type { Label } from "../state.ts";
import { labelView } from "../views/issues.ts";
import { issueIn, labelName, labelNames, SCOPES } from "./issues.ts";

const labelsRequest = z.union([
  labelNames,
  z.object({ labels: labelNames }).transform(({ labels }) => labels),
]);
const appearance = z.object({
  color: z
    .string()
    .regex(/^[0-9a-f]{6}$/i)
    .exactOptional(),
  description: z.string().max(100).nullable().exactOptional(),
});

export function labelRoutes(router: Router): void {
  const labelsOf = (call: RepoCall): object => issueIn(call).labels.map((label) => labelView(call, label));
  router.repo("GET /issues/{number}/labels", reads(...SCOPES), labelsOf);
  for (const [method, apply] of [
    ["POST", addLabels],
    ["PUT", replaceLabels],
  ] as const) {
    router.repo(`${method} /issues/{number}/labels`, writes(SCOPES, "triage"), (call) => {
      apply(call, issueIn(call), call.body(labelsRequest));
      return labelsOf(call);
    });
  }
  router.repo("DELETE /issues/{number}/labels/{name}", writes(SCOPES, "triage"), (call) => {
    const label = findLabel(issueIn(call).labels, call.param("name"));
    if (!label) throw new ApiError(404, "Label does not exist");
    removeLabel(call, issueIn(call), label);
    return labelsOf(call);
  });

  router.repo("GET /labels", reads(...SCOPES), (call) =>
    call.page(call.repo.labels).map((label) => labelView(call, label)),
  );
  router.repo("GET /labels/{name}", reads(...SCOPES), (call) => labelView(call, labelIn(call)));
  router.repo("POST /labels", writes(SCOPES), (call) => {
    const fields = call.body(appearance.extend({ name: labelName }));
    refuseTaken(call, fields.name);
    return created(labelView(call, createLabel(call, fields)));
  });
  router.repo("PATCH /labels/{name}", writes(SCOPES), (call) => {
    const label = labelIn(call);
    const { new_name: name = label.name, ...fields } = call.body(
      appearance.extend({ new_name: labelName.optional() }),
    );
    if (!findLabel([label], name)) refuseTaken(call, name);
    return labelView(call, Object.assign(label, fields, { name }));
  });
}

function labelIn({ repo, param }: RepoCall): Label {
  return found(findLabel(repo.labels, param("name")));
}

function refuseTaken({ repo }: RepoCall, name: string): void {
  if (findLabel(repo.labels, name))
    throw new ApiError(422, "Validation Failed", [
      { resource: "Label", code: "already_exists", field: "name" },
    ]);
}
