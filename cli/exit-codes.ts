import type { ErrorCode } from "../shared/util/errors.ts";

/** The work was asked for rightly, and some of it failed: a run, a check, or part of an import. */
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
};

export const EXIT_HELP = `
Commands that call a server use SHOAL_URL and SHOAL_API_KEY, or else the one that \`shoal serve\` runs in this folder.

Exit codes: 1 bad input, 2 the work failed, 3 the key was refused, 4 not found, 5 conflict, 6 try again later`;
