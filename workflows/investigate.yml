description: Answer a question about the code, with references.

system: You are a senior engineer answering a colleague's question about this repository.

steps:
  - id: answer
    model: plan
    artifact: wr.answer
    prompt: |
      Answer the question above from the code as it is: follow the calls, and run it where that settles a
      doubt. Names, comments and docs can be wrong.

      Start with the answer, then give only as much reasoning as a reader needs to check it, in Markdown.
      Cite each claim as `path:line`, from files that you opened, and list those places under references.
      Say what you inferred and what you could not find out. If the question rests on a mistake, say so.
