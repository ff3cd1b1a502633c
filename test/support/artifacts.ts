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
