/** An answer in GitHub's error format. */
export class ApiError extends Error {
  constructor(
    readonly status: 400 | 401 | 403 | 404 | 405 | 406 | 409 | 410 | 422,
    message: string,
    readonly errors?: { resource: string; code: string; field?: string; message?: string }[],
  ) {
    super(message);
  }
}

export function found<T>(value: T | undefined): T {
  if (value === undefined) throw new ApiError(404, "Not Found");
  return value;
}

export function invalid(message: string): never {
  throw new ApiError(422, message);
}

/** GitHub gives the reason for refusing a pull request in `errors`, under a message that says nothing. */
export function invalidPull(message: string): never {
  throw new ApiError(422, "Validation Failed", [{ resource: "PullRequest", code: "custom", message }]);
}
