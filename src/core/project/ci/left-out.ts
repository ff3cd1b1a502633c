/** Why a job, a step or a command of CI's was not taken. Each ends the sentence "Left out, because". */
export const REASONS = {
  secret: "it uses a secret",
  publishes: "it deploys or publishes",
  unknown: "it needs a value that only a run of CI has",
  "not linux": "it does not run on x64 Linux",
  "may fail": "CI lets it fail",
  rewrites: "it rewrites files",
  watches: "it watches, and never ends",
  docker: "it needs Docker, which the sandbox lacks",
  network: "it needs the network, which gates do not have",
  "other shell": "it is not a bash script",
  "unknown action": "WorkTrain does not know what this action does",
  "remote workflow": "its steps are in another repository",
  "other checkout": "it works on another repository",
  artifact: "it needs the files of another job",
  container: "jobs run on the runner itself. Install what the image supplied in the runner workflow",
  "no gate": "no test or check follows it",
  variant: "the tests of another job were taken",
  "side job": "it is not one of the project's ordinary checks",
  "no app": "the workflows for use with no App take no steps or services. See docs/action.md",
  unreadable: "it cannot be read",
} as const;

export type Reason = keyof typeof REASONS;

export interface LeftOut {
  /** The workflow and the job, such as `ci.yml, test`. */
  where: string;
  /** The step or command. Empty for the whole job. */
  what: string;
  reason: Reason;
}
