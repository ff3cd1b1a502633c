// Who is who, and what belongs to which item, as anyone can tell from GitHub.

export const BOT = "worktrain[bot]";
/** Only the App puts anything in the queue here. */
export const QUEUE = "github-merge-queue[bot]";
export const CHECK = "WorkTrain review";
export const AUTO_MERGE = "worktrain:auto-merge";
export const START_LABELS = ["worktrain:ready", "worktrain:specced"];

export const byBot = ({ user }) => user.login === BOT;
export const byWriter = ({ user, actor = user }) => actor.login === "writer";
export const hasLabel = (issue, name) => issue.labels.some((label) => label.name === name);
export const isWanted = (issue) =>
  issue.state === "open" && START_LABELS.some((name) => hasLabel(issue, name));
export const isStatus = (comment) => byBot(comment) && comment.body.startsWith("<!-- worktrain:status -->");

/** WorkTrain's own pull request belongs to its issue. Anything else is an item itself. */
export const itemOf = (issue) =>
  issue.pull && byBot(issue) ? Number(/^worktrain\/(\d+)/.exec(issue.pull.head.ref)[1]) : issue.number;
