import type { Permissions } from "../state.ts";
import type { WorkflowJob } from "./workflow-file.ts";

const SCOPES = ["actions", "checks", "contents", "issues", "pull_requests", "statuses"];

/** What a new repository gives a workflow that asks for nothing. */
export const DEFAULT_PERMISSIONS: Permissions = { contents: "read" };

export function declaredPermissions(declared: WorkflowJob["permissions"]): Permissions | undefined {
  if (typeof declared === "string")
    return Object.fromEntries(SCOPES.map((scope) => [scope, declared === "read-all" ? "read" : "write"]));
  if (!declared) return undefined;
  return Object.fromEntries(
    Object.entries(declared).flatMap(([scope, level]) =>
      level === "none" ? [] : [[scope.replace("-", "_"), level]],
    ),
  );
}

export function readOnly(permissions: Permissions): Permissions {
  return Object.fromEntries(Object.keys(permissions).map((scope) => [scope, "read"]));
}

/** The scopes in which `wanted` goes beyond `allowed`. */
export function excess(wanted: Permissions, allowed: Permissions): string[] {
  return Object.keys(wanted).filter(
    (scope) => allowed[scope] !== "write" && allowed[scope] !== wanted[scope],
  );
}
