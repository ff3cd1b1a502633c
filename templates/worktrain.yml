# The runner workflow. Keep it as .github/workflows/worktrain.yml on the default branch.
name: WorkTrain
# The App finds a run by this name when GitHub's answer to a dispatch is lost.
run-name: WorkTrain ${{ inputs.job }}

on:
  workflow_dispatch:
    inputs:
      job:
        description: Set by the WorkTrain App
        required: true
        type: string
      brief:
        description: Set by the WorkTrain App
        required: true
        type: string

permissions:
  contents: read

concurrency: worktrain-${{ inputs.job }}

jobs:
  worktrain:
    runs-on: ubuntu-24.04
    # A backstop. `limits.job_minutes` ends a job first, and keeps its work.
    timeout-minutes: 360
    steps:
      # Install any toolchain that the runner lacks here. No checkout is needed.
      - uses: worktrain/worktrain@v1
        with:
          job: ${{ inputs.job }}
          brief: ${{ inputs.brief }}
          anthropic-api-key: ${{ secrets.ANTHROPIC_API_KEY }}
        # For Bedrock, Vertex and MCP servers, see docs/models.md. An empty value counts as unset.
        env:
          ANTHROPIC_BASE_URL: ${{ vars.ANTHROPIC_BASE_URL }}
          OPENAI_BASE_URL: ${{ vars.OPENAI_BASE_URL }}
          OPENAI_API_KEY: ${{ secrets.OPENAI_API_KEY }}
