# The manifest that the register-an-App page sends to GitHub.
name: WorkTrain
description: Label an issue; get back a tested, reviewed, merged pull request, or a clear reason why not.
url: https://www.npmjs.com/package/worktrain
public: false

# `workflows` is left out on purpose: without it, nothing that WorkTrain pushes can change your CI.
default_permissions:
  actions: write # dispatch and cancel jobs, download their results
  checks: write # the `WorkTrain review` check
  contents: write # push branches, merge
  issues: write # labels, the status comment
  merge_queues: read # be told when a merge queue wants the check
  metadata: read
  pull_requests: write # open and review pull requests
  statuses: read # commit statuses count towards a merge

default_events:
  - check_run
  - check_suite
  - issue_comment
  - issue_dependencies
  - issues
  - merge_group
  - pull_request
  - pull_request_review
  - pull_request_review_comment
  - repository
  - status
  - sub_issues
  - workflow_run
