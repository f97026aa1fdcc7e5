/** Emulates how Lambda calls a handler: the context object, the timeout and partial batch failures. */

import { randomUUID } from "node:crypto";
import type { Context } from "aws-lambda";
import type { FunctionSpec } from "../../shared/topology.ts";
import { account, region } from "./environment.ts";

/**
 * The event type is `never` so that a handler can declare any event type. The host builds the right kind of
 * event from the function's event source.
 */
export type LambdaHandler = (event: never, context: Context) => Promise<unknown>;

export type Invoke = <Result>(event: object) => Promise<Result>;

export class FunctionTimeout extends Error {
  override readonly name = "FunctionTimeout";
}

/**
 * Wraps a handler so that each call gets a Lambda context and a timeout. Lambda kills a handler that times
 * out. Here all handlers share one process, so the call fails but the handler keeps running.
 */
export function asLambda(
  name: string,
  { timeoutSeconds, memoryMb }: Pick<FunctionSpec, "timeoutSeconds" | "memoryMb">,
  handler: LambdaHandler,
): Invoke {
  return async <Result>(event: object) => {
    const deadline = Date.now() + timeoutSeconds * 1000;
    const context: Context = {
      functionName: name,
      functionVersion: "$LATEST",
      invokedFunctionArn: `arn:aws:lambda:${region}:${account}:function:${name}`,
      memoryLimitInMB: String(memoryMb),
      awsRequestId: randomUUID(),
      logGroupName: `/aws/lambda/${name}`,
      logStreamName: "local",
      callbackWaitsForEmptyEventLoop: true,
      getRemainingTimeInMillis: () => Math.max(0, deadline - Date.now()),
      done: rejectCallbackStyle,
      fail: rejectCallbackStyle,
      succeed: rejectCallbackStyle,
    };
    const timedOut = () =>
      new FunctionTimeout(`The ${name} function exceeded its time limit of ${timeoutSeconds} s`);
    const timeout = Promise.withResolvers<never>();
    const timer = setTimeout(() => timeout.reject(timedOut()), timeoutSeconds * 1000).unref();
    try {
      const result = await Promise.race([handler(event as never, context), timeout.promise]);
      // The timer cannot fire while a handler blocks the thread, so check the deadline here too.
      if (Date.now() > deadline) throw timedOut();
      return result as Result;
    } finally {
      clearTimeout(timer);
    }
  };
}

function rejectCallbackStyle(): never {
  throw new Error("Lambda callbacks are not supported. A handler must return a promise");
}

export type BatchResponse = { batchItemFailures?: { itemIdentifier: string }[] | null } | null | undefined;

/**
 * Returns the ids of the records that the handler reported as failed. As in Lambda, an id that is not in the
 * batch fails the whole batch.
 */
export function failedRecordIds(
  response: BatchResponse,
  batchIds: readonly (string | undefined)[],
): Set<string> {
  const failed = (response?.batchItemFailures ?? []).map((failure) => failure.itemIdentifier);
  if (!failed.every((id) => batchIds.includes(id))) {
    throw new Error(`batchItemFailures lists a record that is not in the batch: ${JSON.stringify(failed)}`);
  }
  return new Set(failed);
}
