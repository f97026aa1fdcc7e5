import type { ErrorCode } from "../shared/util/errors.ts";

/** The command was valid, but some work failed: a workflow run, a smoke check, or part of an import or batch. */
export const WORK_FAILED = 2;

export const exitCodes: Record<ErrorCode, number> = {
  invalid_request: 1,
  too_large: 1,
  unauthorized: 3,
  forbidden: 3,
  not_found: 4,
  conflict: 5,
  throttled: 6,
  unavailable: 6,
  internal_error: 7,
};

export const EXIT_HELP = `
Commands that call a server read the environment variables SHOAL_URL and
SHOAL_API_KEY. Without them, they call the server that \`shoal serve\` started in
this folder. You can give a collection or a workflow by its name or its id.

Exit codes:
  1  invalid input
  2  a workflow run, a smoke check, or part of an import or a batch failed
  3  the API key was rejected
  4  not found
  5  conflict
  6  the server is busy or unreachable, so try again later
  7  the server failed; its log has the cause`;
