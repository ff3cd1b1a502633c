// Which of CI's jobs to follow. A job has one runner, so it cannot be every combination of a matrix.
import { actionName } from "./actions.ts";
import { isGate, type CiCommand, type JobPlan } from "./job-plan.ts";
import type { LeftOut } from "./left-out.ts";
import { byNewest, unusualAmong } from "./matrix.ts";
import { inspectsCode } from "./roles.ts";
import { withoutLauncher } from "./script.ts";

const SIDE_JOB =
  /(?<![a-z])(docs?|documentation|website|site|pages|release|publish|deploy|preview|bench\w*|perf\w*|codspeed|fuzz\w*|cifuzz|coverage|size|changelog|changesets?|labels?|labeler|title|commitlint|e2e|playwright|cypress|browsers?|downstream|external|ecosystem|examples?|codeql|audit|autofix|docker|wheels?|dependabot)(?![a-z])/i;
const CHECKING_JOB =
  /lint|format|fmt|style|typ(e|ing)|mypy|pyright|static|analy|quality|security|consisten|, check(?!.*compat)/i;
const MAIN_JOB = /, (tests?|unit|unit[-_]?tests?|ci|build|main|linux|ubuntu)$/i;

const testsOf = ({ commands }: JobPlan): CiCommand[] => commands.filter(({ role }) => role === "test");

const isTesting = (plan: JobPlan): boolean => testsOf(plan).length + plan.lostTests.length > 0;

function unusualness({ job, runner }: JobPlan): number {
  const versions = runner.flatMap(({ uses = "", with: inputs = {} }) => [
    /@(nightly|beta|miri)/.exec(uses)?.[1] ?? "",
    ...Object.entries(inputs).flatMap(([key, value]) =>
      /version|toolchain|targets?$/.test(key) ? [value] : [],
    ),
  ]);
  return unusualAmong([...new Set([...job.matrix, ...versions])]);
}

function isSideJob({ job }: JobPlan): boolean {
  return SIDE_JOB.test(job.where) || unusualAmong([job.where.replace(/^main\.ya?ml|, main$/g, "")]) > 0;
}

/** Sorts by each measure in turn, the lowest first, and then the newest versions first. */
function best(plans: readonly JobPlan[], measures: (plan: JobPlan) => (number | boolean)[]): JobPlan[] {
  const measured = plans.map((plan) => ({ plan, values: measures(plan).map(Number) }));
  measured.sort(
    (one, other) =>
      one.values.map((value, at) => value - (other.values[at] ?? 0)).find((difference) => difference !== 0) ??
      byNewest(one.plan.job.matrix, other.plan.job.matrix),
  );
  return measured.map(({ plan }) => plan);
}

/** The most ordinary combination of each job, with the job that tests the project best first. */
function ranked(plans: readonly JobPlan[]): JobPlan[] {
  const jobs = [...new Set(plans.map(({ job }) => job.where))].flatMap((where) =>
    best(
      plans.filter(({ job }) => job.where === where),
      (plan) => [
        testsOf(plan).length === 0,
        unusualness(plan),
        plan.lostTests.length,
        new Set(plan.ports).size,
        -plan.commands.filter(isGate).length,
        plan.leftOut.length,
      ],
    ).slice(0, 1),
  );
  return best(jobs, (plan) => [
    !isTesting(plan),
    SIDE_JOB.test(plan.job.where),
    testsOf(plan).length === 0,
    isSideJob(plan),
    unusualness(plan) > 0,
    !MAIN_JOB.test(plan.job.where),
    plan.leftOut.some(({ reason }) => reason === "container"),
  ]);
}

/** Commands that differ only in their options do the same work. */
export function signature({ folder, reached: [text = ""] }: CiCommand): string {
  const words = withoutLauncher(text)
    .replace(/\s--\s.*/s, "")
    .split(/\s+/)
    .filter((word) => !/^["']?[-+]|=/.test(word));
  return [folder, ...words.filter((word) => word !== "run").slice(0, 3)].join(" ");
}

const LANGUAGES = [
  /\b(npm|npx|pnpm|yarn|bun|node|deno)\b/,
  /\b(python3?|pytest|tox|nox|uv|poetry|hatch|coverage)\b/,
  /\b(bundle|rake|rails|rspec)\b/,
  /\b(php|composer|phpunit|pest)\b/,
  /\b(mvnw?|gradlew?)\b/,
  ...["go", "cargo", "mix", "dotnet", "swift"].map((tool) => new RegExp(`\\b${tool}\\b`)),
];

/** Tells one project of a repository from another. A build folder is not a project. */
function projectOf({ folder, reached }: CiCommand): string {
  const language = LANGUAGES.findIndex((tools) => reached.some((shell) => tools.test(shell)));
  return language < 0 ? "" : `${language} ${folder}`;
}

export interface Choice {
  /** The job that supplies the toolchain and the variables. Its tests may have been left out. */
  main: JobPlan | undefined;
  /** The main job, and those that add a check or test something else. */
  taken: JobPlan[];
  leftOut: LeftOut[];
}

export function chooseJobs(plans: readonly JobPlan[]): Choice {
  const all = ranked(plans);
  const main = all.find(isTesting);
  const taken = main ? [main] : [];
  const leftOut = [...(main?.leftOut ?? [])];
  for (const plan of all.filter((each) => each !== main)) {
    const whole = (reason: LeftOut["reason"]): LeftOut => ({ where: plan.job.where, what: "", reason });
    if (!plan.commands.some(isGate)) leftOut.push(...plan.leftOut.slice(0, 1));
    else if (isSideJob(plan) || unusualness(plan) > 0 || !fitsIn(plan)) leftOut.push(whole("side job"));
    else if (plan.lostTests.length > 0 || !addsTests(plan, taken)) leftOut.push(whole("variant"));
    else {
      taken.push(plan);
      leftOut.push(...plan.leftOut);
    }
  }
  return { main, taken, leftOut };
}

/**
 * Whether a further job is safe to run in the main one's checkout. It must have been read whole, and test or inspect
 * the code. One that packages it, or compares it with a download, is more likely to break set-up than to find a fault.
 */
function fitsIn(plan: JobPlan): boolean {
  const { job, commands, leftOut } = plan;
  const isWhole = leftOut.every(({ reason }) =>
    ["no gate", "may fail", "network", "rewrites"].includes(reason),
  );
  const checkouts = job.steps.filter(({ uses }) => actionName(uses) === "actions/checkout");
  const needsMore =
    checkouts.some((step) => step.with.path && checkouts.length > 1) ||
    commands.some(({ text }) => /^(curl|wget|git clone)\s/.test(text));
  const isCheck = CHECKING_JOB.test(job.where) || commands.some(({ reached }) => inspectsCode(reached));
  return (
    (isWhole || (testsOf(plan).length > 0 && !job.container)) && !needsMore && (isTesting(plan) || isCheck)
  );
}

/** Tests of another project are always wanted. More of the same project's are, if they need nothing more. */
function addsTests(plan: JobPlan, taken: readonly JobPlan[]): boolean {
  const known = taken.flatMap(testsOf);
  const isNew = (key: (command: CiCommand) => string): boolean =>
    testsOf(plan).some((command) => key(command) !== "" && !known.map(key).includes(key(command)));
  if (testsOf(plan).length === 0 || isNew(projectOf)) return true;
  const needs = ({ commands, runner, ports, job }: JobPlan): unknown[] => [
    ...commands.filter((command) => !isGate(command)).map(({ text }) => text),
    ...runner.map(({ uses, run }) => run ?? actionName(uses)),
    ...ports,
    job.container,
  ];
  const met = taken.flatMap(needs);
  // A tool that is called again with other arguments most often runs the same tests another way.
  const areScripts = testsOf(plan).every(({ reached }) => reached.length > 1);
  return (
    areScripts &&
    plan.leftOut.length === 0 &&
    isNew(signature) &&
    needs(plan).every((need) => met.includes(need))
  );
}
