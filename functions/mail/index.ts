import type { SESEvent, SESEventRecord, SQSEvent, SQSRecord } from "aws-lambda";
import { createContext } from "../../shared/app/create-context.ts";
import type { Services } from "../../shared/storage/services.ts";
import { receiveMail } from "../../shared/workflows/triggers/email.ts";
import { fromEnvironment } from "../lambda.ts";

/**
 * A message of the failedMail queue wraps an event that Lambda gave up on. It does not go through
 * `forEachUnlessPaused`, which drops messages during a pause, because nothing would send this one again.
 */
function unwrap(record: SESEventRecord | SQSRecord): SESEventRecord[] {
  return "ses" in record ? [record] : JSON.parse(record.body).requestPayload.Records;
}

/** SES and SQS ignore the handler's result. The local host returns it to whoever submitted the message. */
export function createHandler(services: Services) {
  const context = createContext(services);
  return async ({ Records }: SESEvent | SQSEvent) =>
    (await Promise.all(Records.flatMap(unwrap).map(({ ses }) => receiveMail(context, ses)))).flat();
}

export const handler = fromEnvironment(createHandler);
