// Kept apart from the schemas, so that the console does not have to load them.

/** An input that the path does not name goes in the body of a POST, and otherwise in the query. */
const ROUTES = {
  overview: "GET /overview",
  listItems: "GET /items",
  findItems: "GET /numbers/{number}",
  getItem: "GET /items/{owner}/{repo}/{number}",
  getTranscript: "GET /items/{owner}/{repo}/{number}/jobs/{job}/transcript",
  listQueue: "GET /queue",
  listDeadLetters: "GET /effects",
  retryDeadLetter: "POST /items/{owner}/{repo}/{number}/effects/retry",
  listLessons: "GET /lessons",
  deleteLesson: "DELETE /lessons/{owner}/{repo}/{id}",
  pause: "POST /pause",
  resume: "POST /resume",
  kill: "POST /kill",
  report: "GET /report",
  listAudit: "GET /audit",
};

export type OperationName = keyof typeof ROUTES;

export const BASE_PATH = "/api/v1";

export function routeOf(name: OperationName): { method: string; path: string; inPath: string[] } {
  const [method = "", path = ""] = ROUTES[name].split(" ");
  return { method, path, inPath: path.match(/(?<=\{)\w+/g) ?? [] };
}

export const OPERATION_NAMES = Object.keys(ROUTES) as OperationName[];

/** A page on another site cannot set a header, so the console's cookie counts for a write only with this one. */
export const CONSOLE_HEADER = "x-worktrain-console";
