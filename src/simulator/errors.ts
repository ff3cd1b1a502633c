/** An answer in GitHub's error format. */
export class ApiError extends Error {
  constructor(
    readonly status: 400 | 401 | 403 | 404 | 405 | 406 | 409 | 410 | 422,
    message: string,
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
