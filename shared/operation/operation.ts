import type * as z from "zod";
import { type AccessRule, type Caller, requireAccess, requireCollection } from "../auth/caller.ts";
import { validate } from "../util/validate.ts";
import type { Context } from "./context.ts";

/** An operation's result, together with an HTTP status other than the usual 200. */
export abstract class ResultWithStatus<Value> {
  abstract readonly status: number;
  readonly value: Value;

  constructor(value: Value) {
    this.value = value;
  }
}

export class Created<Value> extends ResultWithStatus<Value> {
  readonly status = 201;
}

/** The work continues after the response is sent. */
export class Accepted<Value> extends ResultWithStatus<Value> {
  readonly status = 202;
}

/**
 * One thing that Shoal can do, with its schemas and its access rule. It does not know whether it is called as
 * an HTTP route or as a tool.
 */
export interface Operation<Input extends z.ZodObject = z.ZodObject, Output extends z.ZodType = z.ZodType>
  extends AccessRule {
  name: string;
  summary: string;
  input: Input;
  output: Output;
  run(
    context: Context,
    input: z.output<Input>,
    caller: Caller,
  ): Promise<z.output<Output> | ResultWithStatus<z.output<Output>>>;
}

export function defineOperation<Input extends z.ZodObject, Output extends z.ZodType>(
  operation: Operation<Input, Output>,
): Operation<Input, Output> {
  return operation;
}

/**
 * Checks access, validates the input and runs the operation. Every call to an operation must go through here.
 * Access to the input's `collectionId` is checked here too, so that no operation can forget that check.
 */
export async function perform(context: Context, caller: Caller, operation: Operation, rawInput: unknown) {
  requireAccess(caller, operation);
  const input = validate(operation.input, rawInput);
  if (typeof input.collectionId === "string") requireCollection(caller, input.collectionId);
  return operation.run(context, input, caller);
}
