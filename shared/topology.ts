/**
 * Declares every resource, and how the resources are connected. The CDK stack and the local host are both built
 * from this file, so they always agree.
 */

/**
 * All key attributes are strings. The indexes contain only keys: an index gives candidates, and the row in the
 * table decides whether a candidate still matches.
 */
export const table = {
  partitionKey: "pk",
  sortKey: "sk",
  expiryAttribute: "expiresAt",
  indexes: {
    byCreated: { partitionKey: "shard", sortKey: "createdOrder" },
    byUpdated: { partitionKey: "shard", sortKey: "updatedOrder" },
    openJobs: { partitionKey: "openQueue", sortKey: "sk" },
    jobQueues: { partitionKey: "jobQueue", sortKey: "claimOrder" },
    /** It also lists findings of duplicates, which need the same order: by collection, status and position. */
    deliveryLog: { partitionKey: "logPartition", sortKey: "logOrder" },
    timers: { partitionKey: "timer", sortKey: "timerAt" },
  },
} as const;

/** Each partition key starts with one of these prefixes, which says what kind of row it is. */
export const partitions = {
  item: "item#",
  collections: "collections",
  apiKeys: "api-keys",
  oauthGrants: "oauth-grant#",
  delivery: "delivery#",
  schedules: "schedules",
  lostClaims: "lost-claims#",
  queues: "queues#",
  uniqueKeys: "unique-keys#",
  upload: "upload#",
  matchJobs: "match-jobs",
  connections: "connections",
  secrets: "secrets",
  workflows: "workflows",
  workflowVersions: "workflow#",
  workflowTriggers: "workflow-triggers",
  runs: "runs#",
  runStarts: "run-start#",
  steps: "steps#",
  polledRecords: "polled#",
  rateCounts: "rate#",
  agents: "agents",
  chats: "chat#",
  watch: "watch#",
  findings: "findings#",
  merges: "merges#",
  pause: "pause",
  migrations: "migrations",
} as const;

export interface QueueSpec {
  /** The environment variable that gives the queue's URL to the functions that use it. */
  urlVariable: string;
  visibilityTimeoutSeconds: number;
  /** How many times a message may be received before it moves to the dead-letter queue. */
  maxReceives: number;
}

/**
 * Each visibility timeout is six times the timeout of the queue's consumer. The Lambda documentation recommends
 * this, to leave time for retrying throttled invocations.
 */
export const queues = {
  deliveries: { urlVariable: "SHOAL_DELIVERIES_QUEUE_URL", visibilityTimeoutSeconds: 180, maxReceives: 5 },
  purges: { urlVariable: "SHOAL_PURGES_QUEUE_URL", visibilityTimeoutSeconds: 720, maxReceives: 5 },
  matchSteps: { urlVariable: "SHOAL_MATCH_STEPS_QUEUE_URL", visibilityTimeoutSeconds: 5400, maxReceives: 5 },
  runs: { urlVariable: "SHOAL_RUNS_QUEUE_URL", visibilityTimeoutSeconds: 5400, maxReceives: 5 },
  watches: { urlVariable: "SHOAL_WATCHES_QUEUE_URL", visibilityTimeoutSeconds: 1800, maxReceives: 5 },
} as const satisfies Record<string, QueueSpec>;

export type QueueName = keyof typeof queues;

/** The folders of the bucket, and how many days the objects in each are kept. */
export const bucketFolders = {
  payloads: { expiresAfterDays: 31 },
  uploads: { expiresAfterDays: 8 },
  matches: { expiresAfterDays: 8 },
  search: { expiresAfterDays: 30 },
  records: { expiresAfterDays: 30 },
  runs: { expiresAfterDays: 91 },
  mail: { expiresAfterDays: 30 },
} as const;

export type BucketFolder = keyof typeof bucketFolders;

export const MAIL_FOLDER: `${BucketFolder}/` = "mail/";

export type EventSource =
  /**
   * `routes` are API Gateway route keys. They do not match a path with a trailing slash, so the function that
   * serves `$default` must handle such paths too.
   */
  | { kind: "http"; routes: readonly string[] }
  /** Inserts and modifications of rows whose partition key has one of these prefixes. */
  | { kind: "stream"; partitionPrefixes: readonly string[]; batchSize: number }
  /**
   * An AWS account usually allows 1,000 concurrent executions. `concurrency` stops a backlog from using all of
   * them, which would leave none for the API.
   */
  | { kind: "queue"; queue: QueueName; batchSize: number; concurrency: number }
  | { kind: "schedule"; everyMinutes: number }
  /** Incoming mail from SES. A stack with no mail domain does not include the function. */
  | { kind: "mail" };

export type TableAction =
  "GetItem" | "BatchGetItem" | "Query" | "Scan" | "PutItem" | "UpdateItem" | "DeleteItem" | "BatchWriteItem";

export type BucketAction = "GetObject" | "PutObject" | "DeleteObject" | "AbortMultipartUpload" | "ListBucket";

/**
 * Everything that a function may access, apart from its own event source. Its IAM role and its environment
 * variables are derived from this.
 */
export interface FunctionAccess {
  table?: readonly TableAction[];
  sendsTo?: readonly QueueName[];
  bucket?: Partial<Record<BucketFolder, readonly BucketAction[]>>;
  adminKey?: true;
  /** The function uses credentials, or writes rows that hold them. */
  encryptionKey?: true;
  /** The function checks or calls users' URLs, so it needs the allow-list. */
  targets?: true;
  /** The function provides the tools, so it needs the deployment's mail and model settings. */
  tools?: true;
}

/** Log messages that raise an alarm. */
export const alarmLogMessages = {
  failedDelivery: "A delivery has failed permanently",
  failedWatch: "A collection cannot be checked for duplicates",
} as const;

export interface FunctionSpec {
  source: EventSource;
  access: FunctionAccess;
  memoryMb: number;
  timeoutSeconds: number;
  /**
   * The function sends messages to its own queue. Lambda stops such a chain after about 16 invocations, unless
   * the function is allowed to recurse.
   */
  requeuesItself?: true;
  /** The matching kernel's files must be deployed with the function's bundle. */
  runsMatcher?: true;
  /** The sandbox's files must be deployed with the function's bundle. */
  runsSandbox?: true;
  /** The console's files must be deployed with the function's bundle. */
  servesPages?: true;
  /** One invocation uses all CPU cores. On the local host, a second concurrent one would only use more memory. */
  usesEveryCore?: true;
  alarmsOnLog?: readonly (keyof typeof alarmLogMessages)[];
}

const snapshotAccess = ["GetObject", "PutObject", "AbortMultipartUpload"] as const;

/** What the operations need. The api function runs them as routes, and the workflow function runs them as tools. */
const operationAccess = {
  table: ["GetItem", "BatchGetItem", "Query", "PutItem", "UpdateItem", "DeleteItem"],
  bucket: {
    matches: ["GetObject", "PutObject"],
    search: snapshotAccess,
    records: snapshotAccess,
    runs: ["GetObject", "PutObject"],
  },
  encryptionKey: true,
  targets: true,
  tools: true,
} as const satisfies FunctionAccess;

/** Each name is a folder under `functions/`. */
export const functions = {
  api: {
    source: { kind: "http", routes: ["$default"] },
    access: {
      ...operationAccess,
      sendsTo: ["deliveries", "matchSteps", "runs"],
      // A presigned URL has only the permissions of the role that signed it.
      bucket: { ...operationAccess.bucket, uploads: ["GetObject", "PutObject"] },
      adminKey: true,
    },
    runsSandbox: true,
    servesPages: true,
    // An instance may read an uploaded workbook while it holds a full search index.
    memoryMb: 2048,
    timeoutSeconds: 29,
    // Needed for search, and for matching routes with a trailing slash, which arrive through `$default`.
    runsMatcher: true,
  },
  dedupe: {
    source: { kind: "http", routes: ["POST /dedupe", "POST /reconcile", "POST /similarity-search"] },
    access: {
      table: ["GetItem", "BatchGetItem", "Query", "PutItem"],
      sendsTo: ["matchSteps"],
      bucket: { matches: ["PutObject"] },
      adminKey: true,
      encryptionKey: true,
      targets: true,
    },
    // This is the maximum for many AWS accounts. It gives nearly two CPU cores.
    memoryMb: 3008,
    timeoutSeconds: 29,
    runsMatcher: true,
  },
  "fan-out": {
    source: {
      kind: "stream",
      partitionPrefixes: [partitions.item, partitions.collections, partitions.findings],
      batchSize: 100,
    },
    access: {
      table: ["GetItem", "PutItem"],
      sendsTo: ["deliveries", "purges", "watches"],
      bucket: { payloads: ["PutObject"] },
      encryptionKey: true,
    },
    memoryMb: 1024,
    timeoutSeconds: 120,
  },
  deliver: {
    source: { kind: "queue", queue: "deliveries", batchSize: 10, concurrency: 100 },
    access: {
      table: ["GetItem", "PutItem"],
      sendsTo: ["deliveries"],
      bucket: { payloads: ["GetObject"] },
      encryptionKey: true,
      targets: true,
    },
    memoryMb: 512,
    timeoutSeconds: 30,
    requeuesItself: true,
    alarmsOnLog: ["failedDelivery"],
  },
  purge: {
    source: { kind: "queue", queue: "purges", batchSize: 1, concurrency: 10 },
    access: {
      table: ["GetItem", "Query", "BatchWriteItem"],
      sendsTo: ["purges"],
      bucket: { search: ["DeleteObject"], records: ["ListBucket", "DeleteObject"] },
    },
    memoryMb: 512,
    timeoutSeconds: 120,
    requeuesItself: true,
  },
  "match-worker": {
    source: { kind: "queue", queue: "matchSteps", batchSize: 1, concurrency: 20 },
    access: {
      table: ["GetItem", "BatchGetItem", "Query", "PutItem"],
      sendsTo: ["matchSteps"],
      bucket: {
        uploads: ["GetObject"],
        matches: ["GetObject", "PutObject", "AbortMultipartUpload", "ListBucket", "DeleteObject"],
      },
      encryptionKey: true,
      targets: true,
    },
    memoryMb: 3008,
    timeoutSeconds: 900,
    requeuesItself: true,
    runsMatcher: true,
    usesEveryCore: true,
  },
  watcher: {
    source: { kind: "queue", queue: "watches", batchSize: 1, concurrency: 10 },
    access: {
      table: ["GetItem", "BatchGetItem", "Query", "PutItem", "BatchWriteItem"],
      sendsTo: ["watches", "purges"],
      bucket: { records: snapshotAccess },
    },
    // This gives one whole CPU core.
    memoryMb: 1769,
    timeoutSeconds: 300,
    requeuesItself: true,
    runsMatcher: true,
    alarmsOnLog: ["failedWatch"],
  },
  workflow: {
    source: { kind: "queue", queue: "runs", batchSize: 1, concurrency: 50 },
    access: { ...operationAccess, sendsTo: ["matchSteps", "runs"] },
    // Up to 16 sandboxes may run at once, together with a search or a match.
    memoryMb: 3008,
    timeoutSeconds: 900,
    requeuesItself: true,
    runsMatcher: true,
    runsSandbox: true,
  },
  mail: {
    source: { kind: "mail" },
    access: {
      table: ["GetItem", "PutItem"],
      sendsTo: ["runs"],
      bucket: { mail: ["GetObject"], runs: ["PutObject"] },
    },
    // SES accepts messages of up to 40 MB.
    memoryMb: 1024,
    timeoutSeconds: 120,
  },
  scheduler: {
    source: { kind: "schedule", everyMinutes: 1 },
    access: {
      table: ["GetItem", "BatchGetItem", "Query", "Scan", "PutItem", "UpdateItem", "DeleteItem"],
      sendsTo: ["deliveries", "matchSteps", "runs", "watches"],
      bucket: { runs: ["PutObject"] },
      encryptionKey: true,
      targets: true,
    },
    memoryMb: 512,
    timeoutSeconds: 50,
  },
} as const satisfies Record<string, FunctionSpec>;

export type FunctionName = keyof typeof functions;
