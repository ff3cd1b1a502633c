# Reviews a pull request in a repository that has no WorkTrain App. See docs/action.md.
name: WorkTrain review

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
      verdict:
        description: "`clean`, `minor`, `blocking`, or `none` when no valid verdict came."
        value: ${{ jobs.publish.outputs.verdict || 'none' }}
      cost-usd:
        description: What the model calls cost, in US dollars.
        value: ${{ jobs.publish.outputs.cost-usd }}
      pull-request:
        description: The number of the pull request that was reviewed.
        value: ${{ jobs.publish.outputs.pull-request }}

# GitHub sends `edited` for a new base, and also for a new title or description. A run for the latter does nothing.
# It has a concurrency group of its own, so that it cancels no review. Its jobs have other names, because a skipped
# job would satisfy a required check in place of one that failed.
concurrency:
  group: worktrain-review-${{ github.event.pull_request.number }}${{ github.event.action == 'edited' && !github.event.changes.base && format('-{0}', github.run_id) || '' }}
  cancel-in-progress: true

jobs:
  # The commit may have passed for another base or pull request. That pass must not stand while the review runs.
  close-check:
    name: ${{ github.event.action == 'edited' && !github.event.changes.base && 'close-check (not needed)' || 'close-check' }}
    if: github.event.action != 'edited' || github.event.changes.base
    runs-on: ${{ inputs.runs-on }}
    timeout-minutes: 15
    permissions: { checks: write, pull-requests: read }
    steps:
      - uses: worktrain/worktrain@v1
        with:
          close-check: true

  agent:
    name: ${{ github.event.action == 'edited' && !github.event.changes.base && 'agent (not needed)' || 'agent' }}
    if: github.event.action != 'edited' || github.event.changes.base
    runs-on: ${{ inputs.runs-on }}
    # A backstop. `limits.job_minutes` ends a job first.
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
    name: ${{ github.event.action == 'edited' && !github.event.changes.base && 'publish (not needed)' || 'publish' }}
    needs: [close-check, agent]
    # A skipped job would count as a pass.
    if: always() && (github.event.action != 'edited' || github.event.changes.base)
    runs-on: ${{ inputs.runs-on }}
    timeout-minutes: 15
    permissions: { actions: read, checks: write, contents: read, issues: read, pull-requests: write }
    outputs:
      verdict: ${{ steps.publish.outputs.verdict }}
      cost-usd: ${{ steps.publish.outputs.cost-usd }}
      pull-request: ${{ steps.publish.outputs.pull-request }}
    steps:
      - id: publish
        uses: worktrain/worktrain@v1
        with:
          publish: true
          job: ${{ needs.agent.outputs.job }}
