/**
 * Uses aws-sdk-client-mock for the responses that AWS gives and the emulators never do.
 * A mock replaces a client's `send`, so an error from it is what is left after the SDK's own retries.
 */

import { SendMessageBatchCommand, SQSClient } from "@aws-sdk/client-sqs";
import { DynamoDBDocumentClient } from "@aws-sdk/lib-dynamodb";
import { mockClient } from "aws-sdk-client-mock";
import { onTestFinished } from "vitest";

/**
 * Mocks one client, or every client of a class, until the test ends.
 * A command that the test does not mock still goes to the emulator.
 */
export function mockAws(client) {
  const mock = mockClient(client);
  mock.send.callThrough();
  onTestFinished(() => mock.restore());
  return mock;
}

/** Lets a mocked command do part of its work on the emulator. */
export function sendToEmulator(client, command) {
  // Background work can outlive the test, and by then the real `send` is back.
  return (client.send.wrappedMethod ?? client.send).call(client, command);
}

/** An error in the shape that the SDK throws. */
export const awsError = (name, httpStatusCode, message = name) =>
  Object.assign(new Error(message), { name, $metadata: { httpStatusCode } });

/**
 * Makes one function's calls to the table throw `error`, at most `times` times.
 * `Command` is from @aws-sdk/lib-dynamodb, and `when` tests its input. The result lists the inputs that have failed.
 */
export function failTableCalls(services, Command, options = {}) {
  const { when = () => true, error = new Error("broken"), times = 1 } = options;
  const failed = [];
  mockAws(DynamoDBDocumentClient)
    .on(Command)
    .callsFake((input, getClient) => {
      // A document client shares its config object with the client that it wraps.
      const isTarget = getClient().config === services.dynamodb.config;
      if (!isTarget || failed.length >= times || !when(input))
        return sendToEmulator(getClient(), new Command(input));
      failed.push(input);
      throw error;
    });
  return failed;
}

/**
 * Until the test ends, `decide` is called with each message that is sent to SQS, and returns what happens to it:
 *
 * | Decision     | Copies in the queue | The sender is told |
 * |--------------|---------------------|--------------------|
 * | "sent"       | 1                   | Success            |
 * | "duplicated" | 2                   | Success            |
 * | "lost"       | 0                   | Success            |
 * | "failed"     | 0                   | Failure            |
 */
export function mockSqsBatches(decide, client = SQSClient) {
  const mock = mockAws(client);
  mock.on(SendMessageBatchCommand).callsFake(async (input, getClient) => {
    const sender = getClient();
    const groups = Object.groupBy(input.Entries, ({ MessageBody }) => decide(JSON.parse(MessageBody)));
    const { sent = [], duplicated = [], lost = [], failed = [] } = groups;
    for (const Entries of [[...sent, ...duplicated], duplicated]) {
      if (Entries.length > 0)
        await sendToEmulator(sender, new SendMessageBatchCommand({ ...input, Entries }));
    }
    return {
      Successful: [...sent, ...duplicated, ...lost].map(({ Id }) => ({ Id })),
      Failed: failed.map(({ Id }) => ({ Id, Code: "InternalError", SenderFault: false })),
    };
  });
  return mock;
}
