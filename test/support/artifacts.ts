export const handoff = (fields = {}) => ({
  kind: "wr.coding_handoff",
  title: "Make the change",
  summary: "It is made.",
  ...fields,
});

export const finding = (severity, fields = {}) => ({ severity, summary: `A ${severity} problem`, ...fields });

export const verdict = (name, findings = [], fields = {}) => ({
  kind: "wr.review_verdict",
  verdict: name,
  confidence: "high",
  summary: `The change is ${name}.`,
  findings,
  ...fields,
});

export const plan = (fields = {}) => ({
  kind: "wr.shaping_handoff",
  plan: "Do it simply.",
  acceptanceCriteria: ["It works"],
  openQuestions: [],
  ...fields,
});

export const task = (id, dependsOn = [], fields = {}) => ({
  id,
  title: `Task ${id}`,
  body: `Build ${id}.`,
  acceptanceCriteria: [`${id} works`],
  dependsOn,
  ...fields,
});

/** A canned review job's answer. */
export const reviewed = (...args) => ({ artifacts: [verdict(...args)] });
