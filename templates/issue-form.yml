name: Task for WorkTrain
description: Describe a change, and get back a tested and reviewed pull request.
labels:
  - worktrain:ready
body:
  - type: markdown
    attributes:
      value: Work starts at once, or when someone with write access says so.
  - type: textarea
    id: change
    attributes:
      label: What should change
      description: What happens now, what should, and why. Give an example.
    validations:
      required: true
  - type: textarea
    id: done
    attributes:
      label: Done when
      description: Things that a reviewer can check, one to a line.
      placeholder: '- `toSeconds("1h30m")` gives 5400'
    validations:
      required: true
  - type: textarea
    id: worktrain
    attributes:
      label: WorkTrain
      description: Optional `affected_files`, `depends_on` and `upstream_spec`.
      placeholder: |-
        affected_files: src/duration.js
