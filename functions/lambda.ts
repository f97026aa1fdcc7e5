import { BatchProcessor, EventType, processPartialResponse } from "@aws-lambda-powertools/batch";
import type { Context as LambdaContext, SQSEvent, SQSRecord } from "aws-lambda";
import type { Context } from "../shared/operation/context.ts";
import { createPauseCheck } from "../shared/storage/pause.ts";
import { createServices, type Services } from "../shared/storage/services.ts";

type Handler<Event, Result> = (event: Event, lambda: LambdaContext) => Promise<Result>;

/**
 * Creates the handler when the first event arrives, so that the module can be imported without any environment
 * variables.
 */
export function fromEnvironment<Event, Result>(
  createHandler: (services: Services) => Handler<Event, Result>,
): Handler<Event, Result> {
  let instance: { services: Services; handler: Handler<Event, Result> } | undefined;
  return (event, lambda) => {
    if (!instance) {
      const services = createServices(process.env);
      instance = { services, handler: createHandler(services) };
    }
    // This adds the invocation's request id to every log line.
    instance.services.log.addContext(lambda);
    return instance.handler(event, lambda);
  };
}

/**
 * Handles the messages of an SQS batch concurrently. Only the messages that failed go back to the queue. During a
 * pause they are dropped, so each must only point to work in the table, which the scheduler sends again afterwards.
 */
export function forEachUnlessPaused<Message>(
  context: Context,
  handle: (context: Context, message: Message) => Promise<void>,
) {
  const isPaused = createPauseCheck(context);
  const handleRecord = async ({ body, messageId }: SQSRecord) => {
    try {
      if (!(await isPaused())) await handle(context, JSON.parse(body));
    } catch (error) {
      context.log.warn("A message will be tried again", { messageId, reason: String(error) });
      throw error;
    }
  };
  // Each batch gets a new processor. A processor keeps the state of one batch, and an instance may handle
  // several batches at once.
  return (event: SQSEvent, lambda: LambdaContext) =>
    processPartialResponse(event, handleRecord, new BatchProcessor(EventType.SQS), {
      context: lambda,
      throwOnFullBatchFailure: false,
    });
}
