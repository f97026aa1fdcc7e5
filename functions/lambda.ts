import { BatchProcessor, EventType, processPartialResponse } from "@aws-lambda-powertools/batch";
import type { Context as LambdaContext, SQSEvent, SQSRecord } from "aws-lambda";
import type { Context } from "../shared/operation/context.ts";
import { createServices, type Services } from "../shared/storage/services.ts";

type Handler<Event, Result> = (event: Event, lambda: LambdaContext) => Promise<Result>;

/** Waits for the first event, so that importing a function needs no environment. */
export function fromEnvironment<Event, Result>(
  createHandler: (services: Services) => Handler<Event, Result>,
): Handler<Event, Result> {
  let instance: { services: Services; handler: Handler<Event, Result> } | undefined;
  return (event, lambda) => {
    if (!instance) {
      const services = createServices(process.env);
      instance = { services, handler: createHandler(services) };
    }
    // Each line of the log then carries this invocation's request id.
    instance.services.log.addContext(lambda);
    return instance.handler(event, lambda);
  };
}

/** Handles a batch's messages side by side, and hands back to SQS only those that failed. */
export function forEachMessage<Message>(
  context: Context,
  handle: (context: Context, message: Message) => Promise<void>,
) {
  const handleRecord = async ({ body, messageId }: SQSRecord) => {
    try {
      await handle(context, JSON.parse(body));
    } catch (error) {
      context.log.warn("A message will be tried again", { messageId, reason: String(error) });
      throw error;
    }
  };
  // A processor holds the state of one batch, and an instance may be given several at once.
  return (event: SQSEvent, lambda: LambdaContext) =>
    processPartialResponse(event, handleRecord, new BatchProcessor(EventType.SQS), {
      context: lambda,
      throwOnFullBatchFailure: false,
    });
}
