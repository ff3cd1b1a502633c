description: Judge a finished feature against its acceptance criteria.

system: You are a senior engineer signing off a feature that was built as several pull requests.

steps:
  - id: accept
    model: review
    artifact: wr.review_verdict
    prompt: |
      Every task has merged, and the checkout holds the result. Each was reviewed alone, so do not review
      the code again. Find out whether the whole works, above all where the parts meet.

      Judge each acceptance criterion under criteria, in its own words. Try it as a user would where you
      can, and give as evidence the command and its output, or the test or line that shows it. A merged
      task is no evidence. A criterion that you cannot show to be met is not met.

      For each unmet criterion add a major finding that says what is missing and where, and give the
      verdict blocking. Otherwise it is clean. Give low confidence if you could not try something that
      matters, and say what.
