import { z } from "zod";
import { RUNNER_WORKFLOW_PATH } from "../../core/config.ts";
import type { Parsed } from "../../core/errors.ts";
import { parseYamlFile } from "../../core/yaml-file.ts";
import type { Access } from "../../github/diagnosis.ts";

// The doctor's rules. Nothing here reads the machine or GitHub.

/** A warning is about something that only some uses of WorkTrain need. */
export type Finding = { check: string; detail: string } & (
  { status: "ok" } | { status: "warning" | "failed"; fix: string }
);

export function ok(check: string, detail: string): Finding {
  return { check, status: "ok", detail };
}

export function warning(check: string, detail: string, fix: string): Finding {
  return { check, status: "warning", detail, fix };
}

export function failed(check: string, detail: string, fix: string): Finding {
  return { check, status: "failed", detail, fix };
}

export function judgeVersion(tool: string, printed: string | undefined, least: string): Finding {
  const version = /\d+(\.\d+)+/.exec(printed ?? "")?.[0];
  if (version && version.localeCompare(least, "en", { numeric: true }) >= 0) return ok(tool, version);
  return failed(tool, version ? `${version} is too old` : "not found", `Install ${tool} ${least} or later.`);
}

export function judgeConfig(check: string, config: Parsed<unknown>): Finding {
  return config.ok
    ? ok(check, "valid")
    : failed(check, config.problems.join("\n"), "Correct that, on the default branch.");
}

const LEVELS = ["read", "write", "admin"];

export function judgePermissions(
  check: string,
  has: Access,
  needs: Access["permissions"],
  fix: string,
): Finding {
  const missing = Object.entries(needs)
    .filter(([scope, level]) => LEVELS.indexOf(has.permissions[scope] ?? "") < LEVELS.indexOf(level))
    .map(([scope, level]) => `${scope}: ${level}`);
  if (missing.length > 0) return failed(check, `missing ${missing.join(", ")}`, fix);
  return has.permissions.workflows
    ? warning(
        check,
        "has `workflows`, so its pushes could change your CI",
        "Remove it in the App's settings.",
      )
    : ok(check, "all that WorkTrain needs");
}

export function judgeEvents(has: Access, needs: string[]): Finding {
  const missing = needs.filter((event) => !has.events.includes(event));
  return missing.length === 0
    ? ok("App events", "all that WorkTrain needs")
    : failed(
        "App events",
        `not subscribed to ${missing.join(", ")}`,
        "Subscribe under Permissions & events in the App's settings. With --poll, none are needed.",
      );
}

const workflowSchema = z.looseObject({
  "run-name": z.string().catch(""),
  on: z
    .looseObject({ workflow_dispatch: z.looseObject({ inputs: z.record(z.string(), z.unknown()) }) })
    .transform((on) => Object.keys(on.workflow_dispatch.inputs))
    .catch([]),
  jobs: z.record(z.string(), z.unknown()),
});

export function judgeAppless(workflows: string[]): Finding {
  return workflows.length > 0
    ? ok("Workflows here", workflows.join(", "))
    : failed("Workflows here", "none of WorkTrain's", "Run `worktrain init --no-app`.");
}

export function judgeWorkflow(check: string, bytes: Uint8Array | undefined): Finding {
  const rewrite = "Compare it with what `worktrain init` writes.";
  if (!bytes) {
    return failed(
      check,
      `${RUNNER_WORKFLOW_PATH} is missing`,
      "Run `worktrain init`, and push the result to the default branch.",
    );
  }
  const parsed = parseYamlFile(RUNNER_WORKFLOW_PATH, bytes, workflowSchema);
  if (!parsed.ok) return failed(check, parsed.problems.join("\n"), rewrite);
  const { on: inputs, "run-name": runName, jobs } = parsed.value;
  if (!inputs.includes("job") || !inputs.includes("brief")) {
    return failed(check, "it has no `workflow_dispatch` with the inputs `job` and `brief`", rewrite);
  }
  if (!runName.includes("inputs.job")) {
    return failed(check, "its `run-name` lacks the job's id, so a job could start twice", rewrite);
  }
  return /"worktrain\/worktrain[@/]/.test(JSON.stringify(jobs))
    ? warning(
        check,
        "`uses: worktrain/worktrain` is a placeholder",
        "Point it at the repository that hosts WorkTrain for you.",
      )
    : ok(check, RUNNER_WORKFLOW_PATH);
}
