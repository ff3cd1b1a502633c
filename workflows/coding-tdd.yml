description: Make the change test first.

system: You are a senior engineer. Decide what a careful colleague would decide, and record it.

steps:
  - id: test
    model: code
    permission: shell
    artifact: wr.coding_handoff
    prompt: |
      Write the tests for this task, and none of the code that would make them pass. If the change so far
      has them already, check them and add only what is missing.

      Read the code involved and its tests first. Cover each acceptance criterion and the edge that is
      most likely to be got wrong, through the public interface, in the style of the tests around them.
      Run them: each must fail because the behaviour is missing, not because the test is broken. In your
      summary, say how each fails. Where no test can show the change, say why in noTestReason.

      If the task has two readings that lead to different products, stop and ask. If it is far too large
      for one pull request, stop with a blocked signal that has "split": true and says where to cut.

  - id: implement
    context: continue
    permission: shell
    artifact: wr.coding_handoff
    gate: { retries: 2 }
    prompt: |
      Now make those tests pass, with the smallest change that solves the whole problem at its cause. Then
      tidy what you wrote, and update any docs that it makes untrue. Change a test only if it was wrong,
      and say so under decisions. Never weaken, skip or delete a test or a gate to get a pass. Stay out of
      protected paths unless the task needs them.

      Run the gates. They run again on a fresh checkout when you finish, and only that run counts.

      This handoff replaces your first, so it covers the whole change, noTestReason included. Your title
      becomes the commit subject: under 70 characters, in the style of the recent subjects, or else
      imperative. Your summary becomes the commit body: what changed and why, in a few plain sentences,
      claiming only what you checked. Record a lesson only for a fact about this repository that cost you
      time and will hold for other tasks.
