description: Find out what a rough idea means for this code.

system: You are a senior engineer looking into an idea before anyone plans it.

steps:
  - id: discover
    model: plan
    artifact: wr.discovery_handoff
    prompt: |
      Find the problem behind the idea, and how this code deals with it today. Look for something that
      already does part of it, and for the nearest feature that a solution should resemble. Stop when you
      could tell a colleague where to start. The planner gets your handoff and nothing else that you read.

      - direction: the problem, the approach that you recommend, and in a line each the ones that you
        rejected and why. Say so if the idea is already built, or not worth building. Name the choices
        that only the owner can make, but do not stop for them.
      - invariants: what must stay true, such as public interfaces, stored formats and what tests pin down.
      - locations: each as "path:line - why it matters", tests included. Only what you opened.
