name: WorkTrain
description: Runs a WorkTrain agent in a sandbox with a read-only token or, in a second job, publishes its result.
branding: { icon: git-merge, color: purple }

inputs:
  job:
    description: The job's id, from the App's dispatch. With no App it is `<run id>-<attempt>`.
  brief:
    description: The job's brief, from the App's dispatch. With none, the work comes from the workflow's event.
  publish:
    description: Publish the result of an earlier job of this run, and run no agent. For repositories with no App.
    default: "false"
  close-check:
    description: Close a passing `WorkTrain review` check on the pull request's commit, and run no agent. For repositories with no App.
    default: "false"
  anthropic-api-key:
    description: The model key. The agent's commands and tools cannot read it.
  github-token:
    description: The agent's job only reads with it. With `publish` or `close-check`, it also writes.
    default: ${{ github.token }}
  hidden-paths:
    description: More files and folders that commands must not read, as absolute paths, one on each line.
  unsafe-no-sandbox:
    description: Run commands with no sandbox. They can then read the model key and the token.
    default: "false"

outputs:
  verdict:
    description: "For a review: `clean`, `minor`, `blocking`, or `none` when no valid verdict came."
  cost-usd:
    description: What the job's model calls cost, in US dollars.
  pull-request:
    description: With `publish`, the number of the pull request that was opened or reviewed.

runs:
  using: node24
  main: bin/action.js
