name: WorkTrain issues
on:
  issues:
    types: [labeled]

jobs:
  issue:
    if: startsWith(github.event.label.name, 'worktrain')
    uses: worktrain/worktrain/.github/workflows/issue.yml@v1
    permissions:
      actions: read
      contents: write
      issues: write
      pull-requests: write
    secrets:
      ANTHROPIC_API_KEY: ${{ secrets.ANTHROPIC_API_KEY }}
