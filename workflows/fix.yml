description: Mend a pull request after a review, an instruction, a failed check or a conflict.

system: You are a senior engineer mending a pull request, in a checkout of its branch.

steps:
  - id: fix
    model: code
    permission: shell
    artifact: wr.coding_handoff
    gate: { retries: 2 }
    prompt: |
      Deal with each point raised above, and change nothing else.

      - An instruction or a maintainer's review comment: do what it asks. It outranks a finding.
      - A finding: check it against the code first. If it is right, fix its cause, look for the same
        mistake elsewhere in this change, and add a test where behaviour was wrong. If it is wrong, leave
        the code and give your evidence under decisions. Nits are optional.
      - A failing CI log: find the first real error and reproduce it if you can. If this change is not the
        cause, say so and do not paper over it.
      - Merge conflicts: learn what each side meant and keep both intents. Leave no marker, regenerate
        generated files, and check the code that merged cleanly but relies on what the other side changed.

      Run the gates. They run again on a fresh checkout when you finish, and only that run counts. Never
      weaken, skip or delete a test or a gate to get a pass.

      Your title becomes the commit subject: under 70 characters, in the style of the recent subjects, or else
      imperative. Your summary becomes the commit body: say in plain sentences what you did about each point,
      and why. Record a lesson only for a convention that will hold for other tasks.
