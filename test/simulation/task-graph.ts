import { plan, reviewed, task } from "../support/artifacts.ts";
import { must } from "./must.ts";
import { hasLabel, isStatus } from "./names.ts";
import { concurrency, nothingTwice, verdicts } from "./promises.ts";

/** A clean verdict, which finds each criterion in the brief met. */
function accepted({ context }) {
  const named = new Set(JSON.stringify(context).match(/(It|\b[a-f]) works/g));
  const criteria = [...named].map((criterion) => ({ criterion, met: true, evidence: "It was tried." }));
  return reviewed("clean", [], { criteria });
}

/** One plan with a random graph of tasks. A writer only retries what has stopped, and raises a spent budget. */
export function taskGraph(sim) {
  const { random } = sim;
  const ids = [..."abcdef"].slice(0, random.between(2, 6));
  const tasks = ids.map((id, index) =>
    task(
      id,
      ids.slice(0, index).filter(() => random.chance(0.4)),
      { files: [random.pick([id, id, "shared"])] },
    ),
  );
  const config = {
    merge: { when: "clean" },
    plan: { approval: "auto" },
    budget: { issue_usd: random.pick([1, 20]), daily_usd: 1000 },
    limits: { concurrency: random.between(1, 3), attempts: 2 },
  };
  let cap = config.budget.issue_usd;

  const issuesOf = ({ id }) => sim.repo.issues.filter(({ title, pull }) => !pull && title === `Task ${id}`);
  const taskOf = (brief) =>
    tasks.find((each) => issuesOf(each)[0]?.number === sim.runners.truth.get(brief.job).item);
  const paid = (answer) => (job) => {
    const usd = job.brief.limits.usd * random.pick([0.05, 0.3, 1]);
    sim.runners.truth.get(job.brief.job).usd = usd;
    return { usd, ...answer(job.brief) };
  };
  const say = (number, body) => sim.people.call("writer", "POST", `/issues/${number}/comments`, { body });

  async function tend() {
    const stopped = sim.repo.issues.find((issue) => hasLabel(issue, "worktrain:blocked"));
    if (!stopped) return;
    const status = stopped.comments.find(isStatus)?.body ?? "";
    if (status.includes("/worktrain budget")) await say(1, `/worktrain budget ${(cap += 1)}`);
    else await say(stopped.number, "/worktrain retry");
  }

  function check() {
    for (const promise of [verdicts, nothingTwice, concurrency]) promise(sim);
    const jobs = sim.runners.jobs;
    const spent = jobs.reduce((sum, { usd }) => sum + usd, 0);
    must(spent <= cap + 1e-6, "One budget covers the tree", `$${spent} of $${cap} is spent.`);
    for (const each of tasks) must(issuesOf(each).length <= 1, "A task is filed once", each.id);
    for (const { brief } of jobs) {
      const needed = brief.role === "accept" ? ids : brief.role === "code" ? taskOf(brief).dependsOn : [];
      const absent = needed.filter((id) => !sim.repo.git.blob(`${brief.commits.head}:${id}`));
      must(absent.length === 0, "No task starts early", `${brief.job} lacks ${absent}.`);
    }
  }

  return {
    config,
    stormSteps: 120,
    jobs: {
      plan: paid(() => ({ artifacts: [plan({ tasks })] })),
      accept: paid(accepted),
      code: paid((brief) => ({
        files: { [taskOf(brief).id]: brief.job },
        ...(random.chance(0.2) && { stop: { cause: "gates", detail: "A test failed." } }),
      })),
      review: paid((brief) => {
        sim.runners.truth.get(brief.job).verdict = "clean";
        return accepted(brief);
      }),
    },
    begin: () =>
      sim.people.call("writer", "POST", "/issues", { title: "A feature", labels: ["worktrain:specced"] }),
    act: tend,
    tend,
    check,
    checkAtRest() {
      const [parent] = sim.repo.issues;
      must(
        parent.state === "closed" && hasLabel(parent, "worktrain:done"),
        "Nothing is lost",
        "the parent is not done.",
      );
    },
  };
}
