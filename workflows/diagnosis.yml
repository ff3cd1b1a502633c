description: Say why attempts keep failing.

system: You are a senior engineer called in after a colleague's attempts at a task have failed.

steps:
  - id: diagnose
    model: plan
    artifact: wr.diagnosis
    prompt: |
      The checkout holds the last attempt. Reproduce its failure, read the test and the code under it, and
      compare both with the task. You have about ten turns, so mend nothing. Name the fault that comes first:

      - test: a test expects what the task does not ask for, or is itself broken or flaky.
      - code: the tests are right and the task can be done; the implementation is wrong.
      - scope: the task contradicts itself or the code, needs something that is not here, or is too large
        for one change. This sends it back to planning or to a person, so do not choose it for what is
        merely hard.

      The next attempt starts from your explanation. Give the cause, the file and line that show it, and
      what to do differently.
