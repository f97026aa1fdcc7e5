import type { CodeError } from "../sandbox/protocol.ts";

export interface StepError extends CodeError {
  /** If a tool's error failed the node, that error's code, such as `not_found`. */
  code?: string;
}

/**
 * A failure caused by the workflow itself, which is recorded as a failed step. Any other error comes from Shoal or
 * AWS. It is not recorded, and the step is executed again.
 */
export class NodeFailure extends Error {
  readonly failure: StepError;

  constructor(failure: StepError | string) {
    super(typeof failure === "string" ? failure : failure.message);
    this.failure = typeof failure === "string" ? { message: failure } : failure;
  }
}
