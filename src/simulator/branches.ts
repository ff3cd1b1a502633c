import { changed, isPull, setState } from "./issues.ts";
import type { PullIssue, Repository } from "./state.ts";
import type { Act } from "./world.ts";

export function openPulls(repo: Repository): PullIssue[] {
  return repo.issues.filter(isPull).filter(({ state }) => state === "open");
}

export function pinPullHead(repo: Repository, { number, pull }: PullIssue): void {
  repo.git.git(["update-ref", `refs/pull/${number}/head`, pull.head.sha]);
}

/** Moves a branch, or deletes it when no commit is given. */
export function setBranch(act: Act, branch: string, sha: string | undefined): void {
  act.repo.git.git(
    sha ? ["update-ref", `refs/heads/${branch}`, sha] : ["update-ref", "-d", `refs/heads/${branch}`],
  );
  branchesChanged(act);
}

/** Brings pull requests into line with the branches, however those moved. */
export function branchesChanged(act: Act): void {
  const { repo } = act;
  repo.announced = repo.git.branches();
  for (const issue of openPulls(repo)) {
    const { head, base } = issue.pull;
    const [before, after, baseTip] = [head.sha, repo.announced.get(head.ref), repo.announced.get(base.ref)];
    if (after === undefined || baseTip === undefined) {
      setState(act, issue, "closed");
    } else if (after !== before) {
      head.sha = after;
      base.sha = baseTip;
      pinPullHead(repo, issue);
      changed(act, issue, "synchronize", { before, after });
    }
  }
}
