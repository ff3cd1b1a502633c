# Turns a labelled issue into a pull request in a repository that has no WorkTrain App. See docs/action.md.
name: WorkTrain issue

on:
  workflow_call:
    inputs:
      runs-on:
        description: The runner's label.
        type: string
        default: ubuntu-24.04
      unsafe-no-sandbox:
        description: Run commands with no sandbox. They can then read the model key and the token.
        type: boolean
        default: false
    secrets:
      ANTHROPIC_API_KEY: { description: The key for Claude models, required: false }
      OPENAI_API_KEY: { description: The key for `openai/` models, required: false }
    outputs:
      cost-usd:
        description: What the model calls cost, in US dollars.
        value: ${{ jobs.publish.outputs.cost-usd }}
      pull-request:
        description: The number of the pull request that was opened, if one was.
        value: ${{ jobs.publish.outputs.pull-request }}

# With one group for the issue, an unrelated label would cancel a run that waits.
concurrency: worktrain-issue-${{ github.event.issue.number }}-${{ github.event.label.name }}

jobs:
  agent:
    runs-on: ${{ inputs.runs-on }}
    # A backstop. `limits.job_minutes` ends a job first, and keeps its work.
    timeout-minutes: 360
    permissions: { contents: read, issues: read, pull-requests: read }
    outputs:
      # Lets `publish` be re-run alone, when the attempt is no longer the one that left the result.
      job: ${{ github.run_id }}-${{ github.run_attempt }}
    steps:
      - uses: worktrain/worktrain@v1
        with:
          anthropic-api-key: ${{ secrets.ANTHROPIC_API_KEY }}
          unsafe-no-sandbox: ${{ inputs.unsafe-no-sandbox }}
        env:
          ANTHROPIC_BASE_URL: ${{ vars.ANTHROPIC_BASE_URL }}
          OPENAI_BASE_URL: ${{ vars.OPENAI_BASE_URL }}
          OPENAI_API_KEY: ${{ secrets.OPENAI_API_KEY }}

  publish:
    needs: agent
    # Unfinished work is kept, and a failure is reported on the issue.
    if: always()
    runs-on: ${{ inputs.runs-on }}
    timeout-minutes: 15
    permissions: { actions: read, contents: write, issues: write, pull-requests: write }
    outputs:
      cost-usd: ${{ steps.publish.outputs.cost-usd }}
      pull-request: ${{ steps.publish.outputs.pull-request }}
    steps:
      - id: publish
        uses: worktrain/worktrain@v1
        with:
          publish: true
          job: ${{ needs.agent.outputs.job }}
