import type { SESEvent } from "aws-lambda";
import { createContext } from "../../shared/app/create-context.ts";
import type { Services } from "../../shared/storage/services.ts";
import { receiveMail } from "../../shared/workflows/triggers/email.ts";
import { fromEnvironment } from "../lambda.ts";

/** SES ignores the handler's result. The local host returns it to whoever submitted the message. */
export function createHandler(services: Services) {
  const context = createContext(services);
  return async ({ Records }: SESEvent) =>
    (await Promise.all(Records.map(({ ses }) => receiveMail(context, ses)))).flat();
}

export const handler = fromEnvironment(createHandler);
