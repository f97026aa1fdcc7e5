import { ConditionalCheckFailedException } from "@aws-sdk/client-dynamodb";
import {
  BatchGetCommand,
  BatchWriteCommand,
  DeleteCommand,
  DynamoDBDocumentClient,
  GetCommand,
  PutCommand,
  QueryCommand,
  type QueryCommandInput,
  UpdateCommand,
} from "@aws-sdk/lib-dynamodb";
import { ShoalError } from "../util/errors.ts";
import { callAws, throttled } from "./aws-errors.ts";
import { backOff } from "./backoff.ts";
import type { Services } from "./services.ts";

/** Raise this, with a migration, whenever a released row's shape changes. */
export const ROW_FORMAT = 1;

export const BATCH_GET_KEYS = 100;
export const BATCH_WRITE_KEYS = 25;
const STALLED_BATCH_TRIES = 8;

export type RowKey = { pk: string; sk: string };

export interface Row extends RowKey {
  format: number;
  /** For DynamoDB's TTL, which can take days: it tidies up and decides nothing. */
  expiresAt?: number;
}

/** Each `#name` in the text stands for the attribute of that name. */
export interface Expression {
  text: string;
  values?: Record<string, unknown>;
}

/** `resent` means that the SDK sent the write more than once, so an earlier copy may be what refused this one. */
export type WriteResult = { applied: true } | { applied: false; resent: boolean };

export type QueryOptions = Pick<
  QueryCommandInput,
  "IndexName" | "ScanIndexForward" | "ExclusiveStartKey" | "Limit"
>;

/** The table's calls. Reads of the table itself are strongly consistent. */
export class Table {
  readonly #documents: DynamoDBDocumentClient;
  readonly #name: () => string;

  constructor({ dynamodb, config }: Services) {
    this.#documents = DynamoDBDocumentClient.from(dynamodb, {
      marshallOptions: { removeUndefinedValues: true },
    });
    this.#name = config.tableName;
  }

  async get<Found extends Row>(key: RowKey): Promise<Found | undefined> {
    const command = new GetCommand({ TableName: this.#name(), Key: keyOf(key), ConsistentRead: true });
    const { Item } = await callAws("DynamoDB", this.#documents.send(command));
    return Item && openRow<Found>(Item);
  }

  /** Answers a lookup, since DynamoDB returns the rows in no order. */
  async getMany<Found extends Row>(keys: RowKey[]): Promise<(key: RowKey) => Found | undefined> {
    const name = this.#name();
    const found = new Map<string, Found>();
    await untilProcessed(keys, async (Keys) => {
      const command = new BatchGetCommand({ RequestItems: { [name]: { Keys, ConsistentRead: true } } });
      const reply = await callAws("DynamoDB", this.#documents.send(command));
      for (const row of (reply.Responses?.[name] ?? []).map(openRow<Found>)) found.set(keyText(row), row);
      return (reply.UnprocessedKeys?.[name]?.Keys ?? []) as RowKey[];
    });
    return (key) => found.get(keyText(key));
  }

  /** Reads as far as the caller does. `Limit` sizes the first read; later ones grow. */
  async *query<Found extends RowKey>(
    keyCondition: Expression,
    options: QueryOptions = {},
  ): AsyncGenerator<Found> {
    let { ExclusiveStartKey, Limit } = options;
    do {
      const command = new QueryCommand({
        ...options,
        ...placeholders(keyCondition),
        TableName: this.#name(),
        KeyConditionExpression: keyCondition.text,
        ConsistentRead: options.IndexName === undefined,
        ExclusiveStartKey,
        Limit,
      });
      const page = await callAws("DynamoDB", this.#documents.send(command));
      for (const row of page.Items ?? []) yield openRow<Found>(row);
      ExclusiveStartKey = page.LastEvaluatedKey;
      Limit &&= Math.min(1000, Limit * 4);
    } while (ExclusiveStartKey);
  }

  put(row: Row, condition: Expression): Promise<WriteResult> {
    return conditionally(this.#documents.send(new PutCommand({ ...this.#when(condition), Item: row })));
  }

  update(key: RowKey, change: Expression, condition?: Expression): Promise<WriteResult> {
    const input = { ...this.#when(condition, change), Key: keyOf(key), UpdateExpression: change.text };
    return conditionally(this.#documents.send(new UpdateCommand(input)));
  }

  delete(key: RowKey, condition: Expression): Promise<WriteResult> {
    return conditionally(
      this.#documents.send(new DeleteCommand({ ...this.#when(condition), Key: keyOf(key) })),
    );
  }

  async deleteMany(keys: RowKey[]): Promise<void> {
    const name = this.#name();
    await untilProcessed(keys, async (pending) => {
      const requests = pending.map((Key) => ({ DeleteRequest: { Key } }));
      const command = new BatchWriteCommand({ RequestItems: { [name]: requests } });
      const reply = await callAws("DynamoDB", this.#documents.send(command));
      return (reply.UnprocessedItems?.[name] ?? []).map((request) => request.DeleteRequest?.Key as RowKey);
    });
  }

  #when(condition: Expression | undefined, ...others: Expression[]) {
    return {
      TableName: this.#name(),
      ConditionExpression: condition?.text,
      ...placeholders(...(condition ? [condition] : []), ...others),
    };
  }
}

/** During a deploy or after a rollback, older code must not rewrite a row that it only half understands. */
export function openRow<Found>(row: Record<string, unknown>): Found {
  if (typeof row.format === "number" && row.format > ROW_FORMAT) {
    throw new ShoalError("unavailable", `This data was stored by a newer Shoal, in format ${row.format}`);
  }
  return row as Found;
}

const keyOf = ({ pk, sk }: RowKey): RowKey => ({ pk, sk });
const keyText = ({ pk, sk }: RowKey) => JSON.stringify([pk, sk]);

function placeholders(...expressions: Expression[]) {
  const names = expressions.flatMap(({ text }) => text.match(/#\w+/g) ?? []);
  const values = expressions.flatMap(({ values }) => Object.entries(values ?? {}));
  return {
    ExpressionAttributeNames: Object.fromEntries(names.map((name) => [name, name.slice(1)])),
    ExpressionAttributeValues: values.length > 0 ? Object.fromEntries(values) : undefined,
  };
}

async function conditionally(write: Promise<unknown>): Promise<WriteResult> {
  try {
    await callAws("DynamoDB", write);
    return { applied: true };
  } catch (error) {
    if (!(error instanceof ConditionalCheckFailedException)) throw error;
    return { applied: false, resent: (error.$metadata.attempts ?? 1) > 1 };
  }
}

/** A batch call answers 200 having done only part of its work, when it is throttled or its reply is full. */
async function untilProcessed(keys: RowKey[], send: (keys: RowKey[]) => Promise<RowKey[]>): Promise<void> {
  let stalls = 0;
  // DynamoDB refuses a batch that names a row twice.
  let pending = [...new Map(keys.map((key) => [keyText(key), keyOf(key)])).values()];
  while (pending.length > 0) {
    const left = await send(pending);
    if (left.length === pending.length && ++stalls === STALLED_BATCH_TRIES) throw throttled("DynamoDB");
    if (left.length > 0) await backOff(stalls);
    pending = left;
  }
}
