name: WorkTrain
description: Runs one WorkTrain job in a sandbox and uploads its result. It never writes to GitHub.
branding: { icon: git-merge, color: purple }

inputs:
  job:
    description: The job's id, from the App's dispatch.
  brief:
    description: The job's brief, from the App's dispatch.
  anthropic-api-key:
    description: The model key. The agent's commands and tools cannot read it.
  github-token:
    description: Fetches the repository. It needs `contents:read` only.
    default: ${{ github.token }}
  unsafe-no-sandbox:
    description: Run commands with no sandbox. They can then read the model key and the token.
    default: "false"

outputs:
  verdict:
    description: "For a review: `clean`, `minor`, `blocking`, or `none` when no valid verdict came."
  cost-usd:
    description: What the job's model calls cost, in US dollars.

runs:
  using: node24
  main: bin/action.js
