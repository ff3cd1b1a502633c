import { DEFAULT_CONFIG } from "../config.ts";
import type { Build } from "./ci/index.ts";
import type { YamlWriter } from "./yaml-style.ts";

/** The configuration that `init` writes. */
export function configText({ setup, verify, env, services, runner }: Build, write: YamlWriter): string {
  const { merge, budget } = DEFAULT_CONFIG;
  const yaml = (value: object): string => write(value).trim();
  const section = (comment: string, value: object, isWanted: boolean): string =>
    isWanted ? `\n# ${comment}\n${yaml(value)}\n` : "";
  const more = [
    section("For set-up, the gates and the agent's commands.", { env }, Object.keys(env).length > 0),
    section("Started in the sandbox after set-up.", { services }, services.length > 0),
    section(
      "Where the servers that the runner workflow starts can be reached.",
      { sandbox: { host_ports: runner.ports } },
      runner.ports.length > 0,
    ),
  ];
  return `# WorkTrain reads this file from the default branch. Every key is optional.

# Installs what the project needs. The network is open while these run.
${setup.length > 0 ? yaml({ setup }) : verify.length > 0 ? "setup: []" : "# setup: [make deps]"}

# The gates: a change must pass them all. With none, nothing merges without a person.
# Write \`verify: ci\` if your tests need Docker.
${verify.length > 0 ? yaml({ verify }) : "# verify: [make test]"}
${more.join("")}
merge:
  when: ${merge.when} # or clean, to merge on the review alone, or never

budget: # in US dollars
  issue_usd: ${budget.issue_usd}
  daily_usd: ${budget.daily_usd}
`;
}
