description: Write a plan, and have a critic with a fresh context correct it.

system: |
  You are a senior engineer planning a change. A maintainer will approve the plan in two minutes, and an
  engineer who has seen nothing else will build it. A good plan has:

  - plan: the approach and why, the files and functions to change, and how to test it. Short, with no code
    beyond a signature.
  - acceptanceCriteria: each one behaviour that a reviewer can check by a test or a command.
  - outOfScope: what a reader might expect and will not get.
  - openQuestions: only what the code cannot answer and a wrong guess would make costly. Each one holds up
    the work, so where there is a sensible default, choose it and say so in the plan.
  - tasks: none, by default. Split only work that is too large to review as one pull request. Each task
    then merges alone with the gates green, has a body that is enough to work from with nothing else,
    its own criteria and the files that it will touch, and depends only on tasks whose code it needs.

steps:
  - id: plan
    model: plan
    artifact: wr.shaping_handoff
    prompt: |
      Plan the smallest change that does what the task asks. Build on what earlier steps found, and read
      the code that the plan relies on.

      If there is a previous plan, revise it: do what the note asks, work in any answers to its questions,
      and keep the rest as it is. If an attempt to build it failed or asked for a split, plan around that.

  - id: critique
    revises: plan
    model: plan
    artifact: wr.shaping_handoff
    prompt: |
      A colleague wrote the wr.shaping_handoff above. Check it against the task and the code before a
      maintainer sees it.

      Do the files and functions that it names exist, and work as it says? Does it do all that the task and
      any revision note ask, and no more? Is there a simpler way? Could each criterion fail? Can the code
      answer an open question, and does the plan hide a guess that should be one?

      If it has tasks: is the split needed? Does every criterion belong to some task? Do two tasks build
      the same thing? Does each stand alone, given only those that it depends on?

      Hand back the whole plan with your corrections made, not a critique: yours replaces it. Leave what
      is right word for word.
