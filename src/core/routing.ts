import type { Config } from "./config.ts";
import type { Item, Work } from "./item.ts";

export const DIAGNOSIS_WORKFLOW = "diagnosis";

/** What starts which workflows, for people to read. */
export function routingTable(config: Config): { trigger: string; workflows: string[] }[] {
  const { code } = config.workflows;
  return [
    { trigger: "worktrain:idea", workflows: ["discovery", "shaping", code] },
    { trigger: "worktrain:specced", workflows: ["shaping", code] },
    { trigger: "worktrain:ready", workflows: [code] },
    { trigger: "a pull request, /worktrain review", workflows: ["review"] },
    { trigger: "a dependency bump", workflows: ["review-dependencies"] },
    { trigger: "findings, failing CI, a conflict, /worktrain fix", workflows: ["fix"] },
    { trigger: "a second failed attempt", workflows: [DIAGNOSIS_WORKFLOW] },
    { trigger: "/worktrain ask", workflows: ["investigate"] },
    { trigger: "all tasks merged", workflows: ["acceptance"] },
    ...config.schedules.map(({ name, workflow }) => ({
      trigger: `schedule: ${name}`,
      workflows: [workflow],
    })),
  ];
}

export function workflowsFor(
  work: Work,
  { request, discovery }: Item,
  config: Config,
  author: string,
): string[] {
  switch (work.role) {
    case "plan":
      return request?.maturity === "idea" && !discovery ? ["discovery", "shaping"] : ["shaping"];
    case "code":
      return [request?.options.workflow ?? config.workflows.code];
    case "review":
      return [isDependencyBot(author) && work.asked !== "full" ? "review-dependencies" : "review"];
    case "fix":
    case "test":
      return ["fix"];
    case "accept":
      return ["acceptance"];
    case "ask":
      return [work.workflow ?? "investigate"];
  }
}

/** By author, because anyone can name a branch `dependabot/…`. */
function isDependencyBot(login: string): boolean {
  return /^(dependabot|renovate)(-[\w-]+)?\[bot\]$/i.test(login);
}
