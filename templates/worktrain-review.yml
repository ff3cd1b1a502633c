name: WorkTrain review
on:
  pull_request:
    types: [opened, synchronize, reopened, ready_for_review, edited]

jobs:
  review:
    if: ${{ !github.event.pull_request.draft }}
    uses: worktrain/worktrain/.github/workflows/review.yml@v1
    permissions:
      actions: read
      checks: write
      contents: read
      issues: read
      pull-requests: write
    secrets:
      ANTHROPIC_API_KEY: ${{ secrets.ANTHROPIC_API_KEY }}
