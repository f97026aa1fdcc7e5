import { S3 } from "@aws-sdk/client-s3";
import { SQS } from "@aws-sdk/client-sqs";
import { expect, onTestFinished, test } from "vitest";
import { startMessaging } from "../../../cli/local/messaging.ts";
import { startQueueSource } from "../../../cli/local/queue-source.ts";
import { bucketFolders, queues } from "../../../shared/topology.ts";
import { temporaryFolder } from "../../support/folders.ts";
import { clientOptions, pollOptions } from "./support.ts";

async function start(dataDir = temporaryFolder()) {
  const messaging = await startMessaging(dataDir);
  const stopping = new AbortController();
  let stopped: Promise<void> | undefined;
  const stop = () => {
    stopping.abort();
    stopped ??= messaging.stop();
    return stopped;
  };
  onTestFinished(stop);
  const { queue, deadLetters } = messaging.queue("deliveries");
  const sqs = new SQS({ ...clientOptions(messaging.endpoint), useQueueUrlAsEndpoint: false });
  return {
    ...messaging,
    dataDir,
    stop,
    queue,
    deadLetters,
    s3: new S3({ ...clientOptions(messaging.endpoint), forcePathStyle: true }),
    send: (MessageBody, DelaySeconds = 0) =>
      sqs.sendMessage({ QueueUrl: queue.url, MessageBody, DelaySeconds }),
    consume(handler) {
      const seen = [];
      const invoke = async ({ Records }) => {
        seen.push(...Records.map((record) => record.body));
        return handler(Records);
      };
      return {
        seen,
        ...startQueueSource({
          queue,
          deadLetters,
          invoke,
          batchSize: 10,
          concurrency: 100,
          signal: stopping.signal,
        }),
      };
    },
  };
}

const neverEnds = () => new Promise(() => {});

test("a batch that hangs does not delay other batches", async () => {
  const { send, consume } = await start();
  const { seen, isIdle } = consume(neverEnds);
  await send("first");
  await send("second");
  await expect.poll(() => seen, pollOptions).toEqual(["first", "second"]);
  expect(isIdle()).toBe(false);
});

test("only the failed message of a batch comes back, until it moves to the dead-letter queue", async () => {
  const { send, consume, queue, deadLetters } = await start();
  queue.setAttributes({ VisibilityTimeout: "0" });
  await send("good");
  await send("bad");
  const { seen } = consume((records) => ({
    batchItemFailures: records
      .filter(({ body }) => body === "bad")
      .map(({ messageId }) => ({ itemIdentifier: messageId })),
  }));
  await expect.poll(() => deadLetters.messages.map(({ body }) => body), pollOptions).toEqual(["bad"]);
  expect(seen.sort()).toEqual([...Array(queues.deliveries.maxReceives).fill("bad"), "good"]);
});

test("a message in flight at a stop is due at the next start, and a delayed one still waits", async () => {
  const first = await start();
  await first.send("in flight");
  await first.send("delayed", 600);
  expect(first.consume(neverEnds).seen).toEqual(["in flight"]);
  await first.stop();

  const { seen, isIdle } = (await start(first.dataDir)).consume(() => null);
  await expect.poll(isIdle, pollOptions).toBe(true);
  expect(seen).toEqual(["in flight"]);
});

test("a delay past SQS's 15 minutes is rejected", async () => {
  const { send } = await start();
  await send("soon", 900);
  await expect(send("late", 901)).rejects.toThrow("DelaySeconds must be at most 900");
});

test("an object survives a restart, and expires after its folder's number of days", async () => {
  const first = await start();
  const object = { Bucket: "shoal", Key: "payloads/one" };
  await first.s3.putObject({ ...object, Body: "kept" });
  await first.stop();

  const { s3, expire } = await start(first.dataDir);
  const expiry = Date.now() + bucketFolders.payloads.expiresAfterDays * 86_400_000;
  expire(expiry - 3_600_000);
  expect(await (await s3.getObject(object)).Body.transformToString()).toBe("kept");
  expire(expiry + 1000);
  await expect(s3.getObject(object)).rejects.toMatchObject({ name: "NoSuchKey" });
});
