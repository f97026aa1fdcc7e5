import { type ErrorCode, ShoalError } from "../../shared/util/errors.ts";

export const hasCode = (error: unknown, code: ErrorCode) =>
  error instanceof ShoalError && error.code === code;

export const asError = (thrown: unknown) => (thrown instanceof Error ? thrown : new Error(String(thrown)));
