name: Task for WorkTrain
description: Describe a change, and get back a tested and reviewed pull request.
labels:
  - worktrain:ready
body:
  - type: markdown
    attributes:
      value: Work starts at once if you have write access. Otherwise it waits for someone who has.
  - type: textarea
    id: change
    attributes:
      label: What should change
      description: Say what happens now, what should happen, and why. An example helps most.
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
      description: Optional. Any of `affected_files`, `depends_on` and `upstream_spec`, one to a line.
      placeholder: |-
        affected_files: src/duration.js
