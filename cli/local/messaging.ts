import { join } from "node:path";
import type { DatabaseSync } from "node:sqlite";
import { type BuildAppOptions, buildApp } from "fauxqs";
import { MAX_DELAY_SECONDS } from "../../shared/storage/queue.ts";
import { bucketFolders, type QueueName, queues } from "../../shared/topology.ts";
import { DAY } from "../../shared/util/time.ts";
import { account, bucketName, region } from "./environment.ts";
import { loopback } from "./loopback.ts";

type Stores = NonNullable<BuildAppOptions["stores"]>;
type Persistence = NonNullable<Stores["sqsStore"]["persistence"]>;
export type EmulatedQueue = ReturnType<Stores["sqsStore"]["createQueue"]>;

/** The SQS and S3 emulator (fauxqs), with the queues and the bucket that the topology declares. */
export interface Messaging {
  endpoint: string;
  queue(name: QueueName): { queue: EmulatedQueue; deadLetters: EmulatedQueue };
  /**
   * Deletes each object that is older than its folder's `expiresAfterDays`. `now` is in milliseconds since
   * the epoch.
   */
  expire(now: number): void;
  stop(): Promise<void>;
}

/**
 * Builds the emulator from the internal parts of fauxqs, because the package's own start function listens on
 * every network interface.
 */
export async function startMessaging(dataDir: string): Promise<Messaging> {
  const { stores, persistence } = await openStores(join(dataDir, "messaging"));
  const { sqsStore, s3Store } = stores;
  const app = buildApp({ logger: false, defaultRegion: region, stores });
  // By default, curl and urllib label any body as a URL-encoded form. fauxqs would parse such an upload as an
  // SNS request.
  app.addHook("onRequest", async ({ method, headers }) => {
    if (method === "PUT" && headers["content-type"]?.includes("urlencoded"))
      headers["content-type"] = "application/octet-stream";
  });
  // Let a console on this machine use presigned URLs, as the bucket's CORS rule does on AWS.
  app.addHook("onRequest", async ({ method, url, headers: { origin = "" } }, reply) => {
    if (!/^http:\/\/(127\.0\.0\.1|localhost)(:\d+)?$/.test(origin) || !url.includes("X-Amz-Signature="))
      return;
    reply.headers({
      "access-control-allow-origin": origin,
      "access-control-allow-methods": "GET, PUT",
      "access-control-allow-headers": "*",
    });
    if (method === "OPTIONS") return reply.send();
  });
  // A presigned URL can set response headers with `response-*` parameters. fauxqs ignores them, so apply them
  // here.
  app.addHook("onSend", async ({ method, url }, reply) => {
    if (method !== "GET" || reply.statusCode >= 300) return;
    for (const name of ["content-type", "content-disposition"]) {
      const value = new URLSearchParams(url.split("?")[1]).get(`response-${name}`);
      if (value) reply.header(name, value);
    }
  });
  app.addHook("preHandler", async ({ body }, reply) => {
    if (!exceedsMaxDelay(body)) return;
    const message = `DelaySeconds must be at most ${MAX_DELAY_SECONDS}`;
    return reply.status(400).send({ __type: "com.amazonaws.sqs#InvalidParameterValue", message });
  });
  const endpoint = await app.listen({ host: loopback, port: 0 });

  function ensureQueue(name: string): EmulatedQueue {
    const arn = `arn:aws:sqs:${region}:${account}:${name}`;
    return sqsStore.getQueueByName(name) ?? sqsStore.createQueue(name, `${endpoint}/${account}/${name}`, arn);
  }
  const queuePair = (name: string) => ({
    queue: ensureQueue(name),
    deadLetters: ensureQueue(`${name}-dead-letters`),
  });

  s3Store.createBucket(bucketName);
  for (const [name, spec] of Object.entries(queues)) {
    const { queue, deadLetters } = queuePair(name);
    queue.setAttributes({
      VisibilityTimeout: String(spec.visibilityTimeoutSeconds),
      RedrivePolicy: JSON.stringify({
        deadLetterTargetArn: deadLetters.arn,
        maxReceiveCount: spec.maxReceives,
      }),
    });
  }

  return {
    endpoint,
    queue: queuePair,
    expire(now) {
      for (const [folder, { expiresAfterDays }] of Object.entries(bucketFolders)) {
        const { objects } = s3Store.listObjects(bucketName, { prefix: `${folder}/`, maxKeys: Infinity });
        for (const { key, lastModified } of objects) {
          if (lastModified.getTime() + expiresAfterDays * DAY < now) s3Store.deleteObject(bucketName, key);
        }
      }
    },
    async stop() {
      await app.close();
      persistence.close();
    },
  };
}

async function openStores(folder: string): Promise<{ stores: Stores; persistence: Persistence }> {
  const importInternal = (path: string) => import(new URL(path, import.meta.resolve("fauxqs")).href);
  const stores: Stores = {
    sqsStore: new (await importInternal("sqs/sqsStore.js")).SqsStore(),
    snsStore: new (await importInternal("sns/snsStore.js")).SnsStore(),
    s3Store: new (await importInternal("s3/s3Store.js")).S3Store(),
  };
  const opened: { db: DatabaseSync } = new (await importInternal("persistence.js")).PersistenceManager(
    folder,
  );
  // Do not wait for the disk on every message. As with the table, the data survives a crash of the process,
  // but a power cut can lose the last writes.
  opened.db.exec("PRAGMA synchronous = NORMAL");
  // The handlers of in-flight messages ended with the previous process. Make those messages visible again,
  // and do not count the interrupted receive as a failed attempt.
  opened.db.exec(`UPDATE sqs_messages
    SET receipt_handle = NULL, visibility_deadline = NULL, approximate_receive_count = approximate_receive_count - 1
    WHERE visibility_deadline IS NOT NULL`);

  const persistence = opened as unknown as Persistence;
  // Load before turning persistence on. Otherwise a store would overwrite the saved data while loading it.
  persistence.load(stores.sqsStore, stores.snsStore, stores.s3Store);
  for (const store of [stores.sqsStore, stores.s3Store, ...stores.sqsStore.allQueues()]) {
    store.persistence = persistence;
  }
  return { stores, persistence };
}

function exceedsMaxDelay(body: unknown): boolean {
  const { DelaySeconds = 0, Entries = [] } = (body ?? {}) as { DelaySeconds?: number; Entries?: unknown[] };
  return DelaySeconds > MAX_DELAY_SECONDS || Entries.some(exceedsMaxDelay);
}
