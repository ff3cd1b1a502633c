import type { WorkType } from "../labels.ts";

/** How a repository writes its commit subjects. What it does not clearly do one way is left undefined. */
export interface Convention {
  /** Under Conventional Commits, the types that it accepts. */
  types?: string[] | undefined;
  /** Whether the first word, after any type, has a capital. */
  capital?: boolean | undefined;
  fullStop?: boolean | undefined;
}

const FEWEST_SUBJECTS = 5;
const CLEAR_SHARE = 0.8;

const TYPES = ["feat", "fix", "chore", "docs", "refactor", "perf", "test", "build", "ci", "style", "revert"];
const TYPE_OF_LABEL = { bug: "fix", feature: "feat", chore: "chore", refactor: "refactor" } as const;
const TYPE_OF_WORD: [RegExp, string][] = [
  [/^(fix|bug|bugfix|correct|prevent|avoid|stop|handle|repair)\b/i, "fix"],
  [/^(feature|add|allow|support|implement|introduce|let)\b/i, "feat"],
  [/^(doc|document)\b/i, "docs"],
  [/^(refactor|rename|extract|simplify|move)\b/i, "refactor"],
  [/^tests?\b/i, "test"],
];

const PREFIXED = /^(?<type>[\w./-]+)(?<scope>\([^()]+\))?(?<bang>!)?: +(?<description>.+)/;
/** A name such as `README` or `parseArgs` keeps its case under any convention. */
const PLAIN_FIRST_WORD = /^\p{L}\p{Ll}*(?= |$)/u;
const FULL_STOP = /(?<!\.)\.$/;
/** Tools write these, whatever the convention. */
const GENERATED = /^(Merge |Revert |Initial commit$|Unfinished: |v?\d+\.\d+\S*$)/;

/** The subjects that show how people write here, without the number that a squash adds. */
export function writtenSubjects(subjects: readonly string[]): string[] {
  return subjects
    .map((subject) => subject.replace(/ \(#\d+\)$/, "").trim())
    .filter((subject) => subject !== "" && !GENERATED.test(subject));
}

export function conventionOf(subjects: readonly string[]): Convention {
  const prefixes = subjects.map((subject) => PREFIXED.exec(subject)?.groups);
  const used = prefixes.map((prefix) => prefix?.type ?? "");
  // `parser: …` has the same form, so the standard types must be the usual ones.
  const conventional =
    clearly(used.map(Boolean)) && used.filter((type) => TYPES.includes(type)).length > used.length / 2;
  const descriptions = subjects.map((subject, at) => (conventional && prefixes[at]?.description) || subject);
  return {
    types: conventional ? [...new Set([...TYPES, ...used.filter(Boolean)])] : undefined,
    capital: clearly(
      descriptions.filter((text) => PLAIN_FIRST_WORD.test(text)).map((text) => /^\p{Lu}/u.test(text)),
    ),
    fullStop: clearly(subjects.map((subject) => FULL_STOP.test(subject))),
  };
}

/** The answer that nearly all give, if there are enough of them to tell. */
function clearly(answers: readonly boolean[]): boolean | undefined {
  if (answers.length < FEWEST_SUBJECTS) return undefined;
  return [true, false].find(
    (answer) => answers.filter((given) => given === answer).length / answers.length >= CLEAR_SHARE,
  );
}

/** Rewrites a title to follow the convention. One that already does is returned as it is. */
export function conform(title: string, { types, capital, fullStop }: Convention, label?: WorkType): string {
  const { prefix, description } = types ? withType(title, types, label) : { prefix: "", description: title };
  return prefix + withEnding(withCase(description, capital), fullStop);
}

function withType(
  title: string,
  types: string[],
  label: WorkType | undefined,
): { prefix: string; description: string } {
  const { type: given = "", scope = "", bang = "", description = title } = PREFIXED.exec(title)?.groups ?? {};
  const named = types.find((type) => type === given.toLowerCase()) ?? typeOfWord(given);
  // `chore` is the guess that starts no release.
  const type = named ?? (label && TYPE_OF_LABEL[label]) ?? typeOfWord(description) ?? "chore";
  const area = given && !named ? `(${given})` : "";
  return { prefix: `${type}${scope || area}${bang}: `, description };
}

function typeOfWord(text: string): string | undefined {
  return TYPE_OF_WORD.find(([words]) => words.test(text))?.[1];
}

function withCase(text: string, capital: boolean | undefined): string {
  if (capital === undefined || !PLAIN_FIRST_WORD.test(text)) return text;
  return text.replace(/^./u, (letter) => (capital ? letter.toUpperCase() : letter.toLowerCase()));
}

function withEnding(text: string, fullStop: boolean | undefined): string {
  if (fullStop === undefined) return text;
  if (!fullStop) return text.replace(FULL_STOP, "");
  return /[.!?…]$/.test(text) ? text : `${text}.`;
}
