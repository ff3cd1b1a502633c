import { MAX_CRITERIA, MAX_FINDINGS, SEVERITIES, type Finding, type ReviewVerdict } from "./artifacts.ts";
import { effectiveVerdict, findingId } from "./verdict.ts";
import { clip } from "./words.ts";

/** One reviewer's verdict. */
export interface Opinion {
  /** `<workflow>/<step>`. */
  by: string;
  verdict: ReviewVerdict;
  advisory: boolean;
}

const WORST_FIRST = ["blocking", "minor", "clean"] as const;
const LOWEST_FIRST = ["low", "medium", "high"] as const;

function lowestConfidence(verdicts: readonly ReviewVerdict[]): ReviewVerdict["confidence"] {
  return LOWEST_FIRST.find((level) => verdicts.some(({ confidence }) => confidence === level)) ?? "low";
}

/** A second reading decides which findings stand. It cannot undo a criterion, a doubt or a finding's identity. */
export function reviseVerdict(first: ReviewVerdict, second: ReviewVerdict): ReviewVerdict {
  const ids = new Map(first.findings.map((finding) => [findingId(finding), finding.id]));
  return {
    ...second,
    confidence: lowestConfidence([first, second]),
    findings: second.findings.map((finding) => ({
      ...finding,
      id: finding.id ?? ids.get(findingId(finding)),
    })),
    criteria: first.criteria ?? second.criteria,
  };
}

/** One verdict that is as strict as the strictest. Advice alone makes none. */
export function mergeVerdicts(opinions: readonly Opinion[]): ReviewVerdict | undefined {
  const binding = opinions.filter(({ advisory }) => !advisory).map(({ verdict }) => verdict);
  if (binding.length === 0 || opinions.length === 1) return binding[0];
  const criteria = binding.flatMap((verdict) => verdict.criteria ?? []);
  const share = Math.floor(9000 / opinions.length);
  return {
    kind: "wr.review_verdict",
    verdict:
      WORST_FIRST.find((name) => binding.some((each) => effectiveVerdict(each) === name)) ?? "blocking",
    confidence: lowestConfidence(binding),
    summary: opinions
      .map(({ by, verdict }, index) =>
        clip(index === 0 ? verdict.summary : `${by}: ${verdict.summary}`, share),
      )
      .join("\n\n"),
    findings: distinct(opinions.flatMap(findingsOf)).slice(0, MAX_FINDINGS),
    criteria:
      criteria.length > 0 ? criteria.toSorted((a, b) => +a.met - +b.met).slice(0, MAX_CRITERIA) : undefined,
  };
}

function findingsOf({ verdict: { verdict, summary, findings }, advisory }: Opinion): Finding[] {
  if (advisory) return findings.map((finding) => ({ ...finding, severity: "nit" }));
  if (findings.length > 0 || verdict === "clean") return findings;
  // Findings decide a verdict, so beside another reviewer's nit a doubt with no finding would count as clean.
  return [{ severity: verdict === "blocking" ? "major" : "minor", summary: clip(summary, 4000) }];
}

/** The gravest first, and of two reports of one finding the graver. */
function distinct(findings: readonly Finding[]): Finding[] {
  const kept = new Map<string, Finding>();
  for (const finding of SEVERITIES.flatMap((level) =>
    findings.filter(({ severity }) => severity === level),
  )) {
    const key = finding.id ?? `${findingId(finding)}:${finding.startLine ?? ""}`;
    if (!kept.has(key)) kept.set(key, finding);
  }
  return [...kept.values()];
}
