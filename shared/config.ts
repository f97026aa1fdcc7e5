import { memoryLimits } from "./memory.ts";
import { type QueueName, queues } from "./topology.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

export const variables = {
  table: "SHOAL_TABLE",
  bucket: "SHOAL_BUCKET",
  /** The admin key itself. If it is set, `adminKeySecret` is ignored. */
  adminKey: "SHOAL_API_KEY",
  adminKeySecret: "SHOAL_ADMIN_KEY_SECRET_ARN",
  /** The encryption key itself. If it is set, `encryptionKeySecret` is ignored. */
  encryptionKey: "SHOAL_ENCRYPTION_KEY",
  encryptionKeySecret: "SHOAL_ENCRYPTION_KEY_SECRET_ARN",
  /** Comma-separated host names and address ranges that webhooks may call, even over plain HTTP. */
  allowedTargets: "SHOAL_ALLOWED_TARGETS",
  /** How long a webhook's receiver has to respond. The default, and the maximum, is 15. */
  webhookTimeoutSeconds: "SHOAL_ANSWER_SECONDS",
  /** How long matching may run inside a request before it is turned into a match job. */
  requestMatchSeconds: "SHOAL_REQUEST_MATCH_SECONDS",
  /** The planned duration of each chunk of a match job. */
  chunkSeconds: "SHOAL_CHUNK_SECONDS",
  /** How much memory one instance may use for the collections that it searches or matches records against. */
  searchMemoryMb: "SHOAL_SEARCH_MEMORY_MB",
  /** The most items that a record can be matched against, and that a watch can cover. */
  maxLiveItems: "SHOAL_MAX_LIVE_ITEMS",
  /** The most memory that the AWS account allows a function, if that is less than the topology asks for. */
  memoryQuotaMb: "SHOAL_MEMORY_QUOTA_MB",
  /** How much CPU time the code of one workflow node may use. */
  nodeCpuSeconds: "SHOAL_NODE_CPU_SECONDS",
  mailDomain: "SHOAL_MAIL_DOMAIN",
  /** The address that `email_send` sends from. */
  mailFrom: "SHOAL_MAIL_FROM",
  /** The id of a Bedrock model. If `modelUrl` is set, it is a model of that OpenAI-compatible API instead. */
  model: "SHOAL_MODEL",
  modelUrl: "SHOAL_MODEL_URL",
  modelKey: "SHOAL_MODEL_KEY",
  modelKeySecret: "SHOAL_MODEL_KEY_SECRET_ARN",
  /** The maximum time that an agent may spend on one message. It gets less if its caller cannot wait that long. */
  agentSeconds: "SHOAL_AGENT_SECONDS",
} as const;

/**
 * Each Lambda function gets only the variables that it needs. So a required variable is checked when it is
 * first used, not here.
 */
export function readConfig(env: Environment) {
  const required = (name: string): string => {
    const value = env[name];
    if (!value) throw new Error(`The environment variable ${name} is not set`);
    return value;
  };
  const { searchMemoryMb, maxLiveItems, ...limits } = memoryLimits(
    Number(env[variables.memoryQuotaMb] ?? Infinity),
  );
  return {
    limits,
    tableName: () => required(variables.table),
    bucketName: () => required(variables.bucket),
    queueUrl: (queue: QueueName) => required(queues[queue].urlVariable),
    adminKey: env[variables.adminKey],
    adminKeySecretArn: () => required(variables.adminKeySecret),
    encryptionKey: env[variables.encryptionKey],
    encryptionKeySecretArn: () => required(variables.encryptionKeySecret),
    allowedTargets: (env[variables.allowedTargets] ?? "").split(/[\s,]+/).filter(Boolean),
    webhookTimeoutSeconds: Math.min(15, Number(env[variables.webhookTimeoutSeconds] ?? 15)),
    // The default leaves time to start the match job before API Gateway times out.
    requestMatchSeconds: Number(env[variables.requestMatchSeconds] ?? 20),
    // Every chunk must load the index first. The default is much longer than a large index takes to load.
    chunkSeconds: Number(env[variables.chunkSeconds] ?? 60),
    searchMemoryMb: Number(env[variables.searchMemoryMb] ?? searchMemoryMb),
    maxLiveItems: Number(env[variables.maxLiveItems] ?? maxLiveItems),
    nodeCpuSeconds: Number(env[variables.nodeCpuSeconds] ?? 10),
    mailDomain: env[variables.mailDomain],
    mailFrom: env[variables.mailFrom],
    model: {
      id: env[variables.model],
      url: env[variables.modelUrl],
      key: env[variables.modelKey],
      keySecretArn: env[variables.modelKeySecret],
      bedrockUrl: env.AWS_ENDPOINT_URL_BEDROCK_RUNTIME ?? env.AWS_ENDPOINT_URL,
      seconds: Number(env[variables.agentSeconds] ?? 300),
    },
  };
}

export type Config = ReturnType<typeof readConfig>;
