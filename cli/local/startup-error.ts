/**
 * A start-up problem that the user can fix, such as a port in use. It is printed as one line, without a stack
 * trace.
 */
export class StartupError extends Error {
  override readonly name = "StartupError";
}

export function errorCode(error: unknown): unknown {
  return error instanceof Error && "code" in error ? error.code : undefined;
}
