import { SESv2ServiceException, SendEmailCommand, type SendEmailCommandInput } from "@aws-sdk/client-sesv2";
import type { Context } from "../operation/context.ts";
import { invalid, ShoalError } from "../util/errors.ts";
import { SECOND, withJitter } from "../util/time.ts";

/** A new account may send one message a second, which a loop soon exceeds. These delays add up to 15 s. */
const THROTTLE_DELAYS = [SECOND, 2 * SECOND, 4 * SECOND, 8 * SECOND];

/** Returns the message's id. Only a throttled call is repeated, because SES has certainly not sent that message. */
export async function sendThroughSes({ ses, sleep }: Context, input: SendEmailCommandInput): Promise<string> {
  for (let attempt = 0; ; attempt++) {
    try {
      return (await ses.send(new SendEmailCommand(input))).MessageId ?? "";
    } catch (error) {
      const status = error instanceof SESv2ServiceException ? error.$metadata.httpStatusCode : undefined;
      const { name, message } = error as Error;
      if (status === undefined || status >= 500)
        throw new ShoalError(
          "unavailable",
          `SES did not confirm the email, which may still be sent (${name})`,
        );
      if (status !== 429 && name !== "ThrottlingException")
        throw invalid(`SES rejected the email: ${message}`);
      const delay = THROTTLE_DELAYS[attempt];
      if (delay === undefined) throw new ShoalError("throttled", `SES did not send the email: ${message}`);
      await sleep(withJitter(delay));
    }
  }
}
