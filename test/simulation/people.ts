// The people of the repository, and the calls that they make. `deeds.ts` says what they choose to do.
import { openPulls, setBranch } from "../../src/simulator/branches.ts";
import { headRepository } from "../../src/simulator/world.ts";
import { acting, addRuleset, commit, protectBranch } from "../support/people.ts";
import { gatesPass, newWork, withFiles } from "./project.ts";

/** `writer` is the maintainer, whose word counts. `colleague` only writes code, and `stranger` has no role. */
const ROLES = {
  admin: "admin",
  writer: "write",
  colleague: "write",
  outsider: "triage",
  stranger: undefined,
};

export class People {
  #tokens = {};
  #names = 0;

  constructor(sim) {
    this.sim = sim;
    for (const [login, role] of Object.entries(ROLES)) {
      if (role) sim.repo.roles.set(login, role);
      this.#tokens[login] = sim.world.issueToken(acting(sim, login).actor);
    }
  }

  /** Gives false where GitHub refuses what they try. */
  async call(who, method, path, body) {
    const { sim } = this;
    const request = {
      method,
      body: JSON.stringify(body),
      headers: { authorization: `token ${this.#tokens[who]}` },
    };
    const { status, ok } = await sim.github(`${sim.world.origin}/repos/acme/widgets${path}`, request);
    sim.note(`  ${who}: ${method} ${path} ${request.body ?? ""}: ${status}`);
    return ok;
  }

  /** `kind` is "ruleset" or "classic". */
  protectMain(kind, rules) {
    const repos = {
      createRepoRuleset: (body) => this.call("admin", "POST", "/rulesets", body),
      updateBranchProtection: (body) => this.call("admin", "PUT", "/branches/main/protection", body),
    };
    const site = { repo: this.sim.repo, as: () => ({ repos }) };
    return kind === "classic" ? protectBranch(site, rules) : addRuleset(site, rules);
  }

  newName(prefix) {
    return `${prefix}-${++this.#names}`;
  }

  /** Makes a branch at a commit, in the repository or in a fork. */
  branch(name, sha, repo = this.sim.repo) {
    setBranch(acting({ world: this.sim.world, repo }, "colleague"), name, sha);
  }

  /** Whoever pushes to main has run the gates first. */
  push(branch, repo = this.sim.repo) {
    const { sim } = this;
    const parent = repo.announced.get(branch);
    if (!parent) return false;
    const name = this.newName("person");
    const files = newWork(sim, parent, name, { bugs: 0.07 });
    if (branch === "main" && !gatesPass(repo.git, withFiles(repo.git, parent, files))) return false;
    const login = repo === sim.repo ? "colleague" : "stranger";
    const sha = commit({ world: sim.world, repo }, branch, files, { message: name, login });
    sim.note(`  ${login} pushes ${sha.slice(0, 7)} to ${branch}: ${JSON.stringify(files)}`);
    return true;
  }

  pushToPull({ pull }) {
    return this.push(pull.head.ref, headRepository(this.sim, pull));
  }

  /** A push to the branch that the App is about to write to or merge, or to the base that it would merge into. */
  raceWith(url) {
    const { sim } = this;
    const [, number, ref] =
      /\/pulls\/(\d+)\/merge|\/git\/refs\/heads\/(.+)/.exec(decodeURIComponent(url)) ?? [];
    const issue = openPulls(sim.repo).find((one) => one.number === Number(number));
    if (ref && sim.fault("a push just before a write")) this.push(ref);
    if (issue && sim.fault("a push just before a write")) this.pushToPull(issue);
    if (issue && sim.fault("the base moves just before a merge")) this.push(issue.pull.base.ref);
  }
}
