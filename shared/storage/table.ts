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
  ScanCommand,
  UpdateCommand,
} from "@aws-sdk/lib-dynamodb";
import { ShoalError } from "../util/errors.ts";
import type { Clock } from "../util/time.ts";
import { callAws, throttled } from "./aws-errors.ts";
import { backOff, retryTransient } from "./backoff.ts";
import { RESTORED } from "./restored-rows.ts";
import type { Services } from "./services.ts";

/** Increase this, and write a migration, whenever the shape of a row changes after a release. */
export const ROW_FORMAT = 2;

export const BATCH_GET_KEYS = 100;
export const BATCH_WRITE_KEYS = 25;
const MAX_STALLED_BATCH_ATTEMPTS = 8;

export type RowKey = { pk: string; sk: string };

export interface DynamoRow extends RowKey {
  format: number;
  /**
   * DynamoDB's TTL attribute. TTL can take days to delete a row, so it is only for cleanup: no logic may depend
   * on the row being gone.
   */
  expiresAt?: number;
}

/** A DynamoDB expression. Each `#name` in the text stands for the attribute with that name. */
export interface DynamoExpression {
  text: string;
  values?: Record<string, unknown>;
}

/**
 * `resent` means that the SDK sent the write more than once. The condition may then have failed only because an
 * earlier copy of the same write was applied.
 */
export type WriteResult = { applied: true } | { applied: false; resent: boolean };

export type QueryOptions = Pick<
  QueryCommandInput,
  "IndexName" | "ScanIndexForward" | "ExclusiveStartKey" | "Limit"
>;

export interface TableOptions {
  /**
   * A call is retried for some seconds after the SDK has given up. That suits work which has no client to try
   * again. It is as safe as the SDK's own retries, which repeating a whole operation would not be.
   */
  isPatient?: boolean;
  /** Returns the attributes of a row that hold credentials, encrypted. `put` stores them in place of the row's own. */
  encryptCredentials?: (row: DynamoRow) => Promise<object>;
}

/** A thin wrapper around the DynamoDB table. Reads are strongly consistent, except reads of an index. */
export class Table {
  readonly #documents: DynamoDBDocumentClient;
  readonly #name: () => string;
  readonly #retries: number | undefined;
  readonly #clock: Clock;
  readonly #encryptCredentials: TableOptions["encryptCredentials"];

  constructor(
    { dynamodb, config, clock }: Pick<Services, "dynamodb" | "config" | "clock">,
    { isPatient, encryptCredentials }: TableOptions = {},
  ) {
    this.#retries = isPatient ? undefined : 0;
    this.#documents = DynamoDBDocumentClient.from(dynamodb, {
      marshallOptions: { removeUndefinedValues: true },
    });
    this.#name = config.tableName;
    this.#clock = clock;
    this.#encryptCredentials = encryptCredentials;
  }

  async get<Found extends DynamoRow>(key: RowKey): Promise<Found | undefined> {
    const command = new GetCommand({ TableName: this.#name(), Key: keyOf(key), ConsistentRead: true });
    const { Item } = await this.#call(() => this.#documents.send(command));
    return Item && this.#asRead<Found>(Item);
  }

  /** Returns a function that finds a row by its key, because DynamoDB returns the rows in any order. */
  async getMany<Found extends DynamoRow>(keys: RowKey[]): Promise<(key: RowKey) => Found | undefined> {
    const name = this.#name();
    const found = new Map<string, Found>();
    await untilProcessed(keys, async (Keys) => {
      const command = new BatchGetCommand({ RequestItems: { [name]: { Keys, ConsistentRead: true } } });
      const response = await this.#call(() => this.#documents.send(command));
      for (const row of (response.Responses?.[name] ?? []).map((stored) => this.#asRead<Found>(stored)))
        found.set(keyText(row), row);
      return (response.UnprocessedKeys?.[name]?.Keys ?? []) as RowKey[];
    });
    return (key) => found.get(keyText(key));
  }

  /**
   * Fetches more rows only when the caller needs them. `Limit` is the size of the first read, and later reads
   * are larger.
   */
  async *query<Found extends RowKey>(
    keyCondition: DynamoExpression,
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
      const page = await this.#call(() => this.#documents.send(command));
      for (const row of page.Items ?? []) yield this.#asRead<Found>(row);
      ExclusiveStartKey = page.LastEvaluatedKey;
      Limit &&= Math.min(1000, Limit * 4);
    } while (ExclusiveStartKey);
  }

  /** Yields the rows of one partition in key order, including tombstones. With `prefix`, each `sk` starts with it. */
  queryPartition<Found extends RowKey>(
    pk: string,
    { prefix, ...options }: Omit<QueryOptions, "IndexName"> & { prefix?: string } = {},
  ): AsyncGenerator<Found> {
    const keyCondition =
      prefix === undefined
        ? { text: "#pk = :pk", values: { ":pk": pk } }
        : { text: "#pk = :pk AND begins_with(#sk, :prefix)", values: { ":pk": pk, ":prefix": prefix } };
    return this.query<Found>(keyCondition, options);
  }

  /** Reads a whole partition into memory, including its tombstones. */
  async readPartition<Found extends RowKey>(pk: string): Promise<Found[]> {
    const rows: Found[] = [];
    for await (const row of this.queryPartition<Found>(pk)) rows.push(row);
    return rows;
  }

  /** Counts the entries of an index that match, without fetching them. It may stop once it is past `enough`. */
  async count(
    IndexName: string,
    keyCondition: DynamoExpression,
    { filter, enough = Number.POSITIVE_INFINITY }: { filter?: DynamoExpression; enough?: number } = {},
  ): Promise<number> {
    let count = 0;
    let ExclusiveStartKey: QueryOptions["ExclusiveStartKey"];
    do {
      const command = new QueryCommand({
        ...placeholders(keyCondition, ...(filter ? [filter] : [])),
        TableName: this.#name(),
        IndexName,
        KeyConditionExpression: keyCondition.text,
        FilterExpression: filter?.text,
        Select: "COUNT",
        ExclusiveStartKey,
      });
      const page = await this.#call(() => this.#documents.send(command));
      count += page.Count ?? 0;
      ExclusiveStartKey = page.LastEvaluatedKey;
    } while (ExclusiveStartKey && count <= enough);
    return count;
  }

  /** Reads up to 1 MB of the whole table. `next` is where to continue, and is undefined at the end. */
  async scan(filter: DynamoExpression, after?: RowKey): Promise<{ rows: DynamoRow[]; next?: RowKey }> {
    const command = new ScanCommand({
      ...placeholders(filter),
      TableName: this.#name(),
      FilterExpression: filter.text,
      ConsistentRead: true,
      ExclusiveStartKey: after,
    });
    const { Items = [], LastEvaluatedKey } = await this.#call(() => this.#documents.send(command));
    return { rows: Items.map((row) => this.#asRead(row)), next: LastEvaluatedKey as RowKey | undefined };
  }

  async put<Row extends DynamoRow>(row: Row, condition?: DynamoExpression): Promise<WriteResult> {
    const Item = { ...row, ...(await this.#encryptCredentials?.(row)) };
    return this.#write(() =>
      this.#documents.send(new PutCommand({ ...this.#conditionalInput(condition), Item })),
    );
  }

  update(key: RowKey, change: DynamoExpression, condition?: DynamoExpression): Promise<WriteResult> {
    const input = {
      ...this.#conditionalInput(condition, change),
      Key: keyOf(key),
      UpdateExpression: change.text,
    };
    return this.#write(() => this.#documents.send(new UpdateCommand(input)));
  }

  delete(key: RowKey, condition: DynamoExpression): Promise<WriteResult> {
    return this.#write(() =>
      this.#documents.send(new DeleteCommand({ ...this.#conditionalInput(condition), Key: keyOf(key) })),
    );
  }

  async deleteMany(keys: RowKey[]): Promise<void> {
    const name = this.#name();
    await untilProcessed(keys, async (pending) => {
      const requests = pending.map((Key) => ({ DeleteRequest: { Key } }));
      const command = new BatchWriteCommand({ RequestItems: { [name]: requests } });
      const response = await this.#call(() => this.#documents.send(command));
      return (response.UnprocessedItems?.[name] ?? []).map((request) => request.DeleteRequest?.Key as RowKey);
    });
  }

  /** A row that is past its `validUntil` is returned as a tombstone, so that no reader has to check the time. */
  #asRead<Found>(row: Record<string, unknown>): Found {
    if (RESTORED in row) delete row[RESTORED];
    const { validUntil } = row;
    const isPast = typeof validUntil === "string" && Date.parse(validUntil) <= this.#clock();
    return checkRowFormat<Found>(isPast ? { ...row, deletedAt: validUntil } : row);
  }

  #call<Result>(send: (isRetry: boolean) => Promise<Result>): Promise<Result> {
    return retryTransient((isRetry) => callAws("DynamoDB", send(isRetry)), this.#retries);
  }

  #write(send: () => Promise<unknown>): Promise<WriteResult> {
    return this.#call(async (isRetry): Promise<WriteResult> => {
      try {
        await send();
        return { applied: true };
      } catch (error) {
        if (!(error instanceof ConditionalCheckFailedException)) throw error;
        return { applied: false, resent: isRetry || (error.$metadata.attempts ?? 1) > 1 };
      }
    });
  }

  #conditionalInput(condition: DynamoExpression | undefined, ...others: DynamoExpression[]) {
    return {
      TableName: this.#name(),
      ConditionExpression: condition?.text,
      ...placeholders(...(condition ? [condition] : []), ...others),
    };
  }
}

/**
 * Rejects a row in a newer format than this code knows. During a deploy or after a rollback, older code must
 * not rewrite a row that it does not fully understand.
 */
export function checkRowFormat<Found>(row: Record<string, unknown>): Found {
  if (typeof row.format === "number" && row.format > ROW_FORMAT) {
    throw new ShoalError("unavailable", `This data was stored by a newer Shoal, in format ${row.format}`);
  }
  return row as Found;
}

const keyOf = ({ pk, sk }: RowKey): RowKey => ({ pk, sk });
const keyText = ({ pk, sk }: RowKey) => JSON.stringify([pk, sk]);

function placeholders(...expressions: DynamoExpression[]) {
  const names = expressions.flatMap(({ text }) => text.match(/#\w+/g) ?? []);
  const values = expressions.flatMap(({ values }) => Object.entries(values ?? {}));
  return {
    ExpressionAttributeNames:
      names.length > 0 ? Object.fromEntries(names.map((name) => [name, name.slice(1)])) : undefined,
    ExpressionAttributeValues: values.length > 0 ? Object.fromEntries(values) : undefined,
  };
}

/**
 * Repeats a batch call until all keys are processed. DynamoDB can return 200 after doing only part of a batch,
 * when it is throttling or when the response is full.
 */
async function untilProcessed(keys: RowKey[], send: (keys: RowKey[]) => Promise<RowKey[]>): Promise<void> {
  let stalls = 0;
  // DynamoDB rejects a batch that contains the same key twice.
  let pending = [...new Map(keys.map((key) => [keyText(key), keyOf(key)])).values()];
  while (pending.length > 0) {
    const unprocessed = await send(pending);
    if (unprocessed.length === pending.length && ++stalls === MAX_STALLED_BATCH_ATTEMPTS)
      throw throttled("DynamoDB");
    if (unprocessed.length > 0) await backOff(stalls);
    pending = unprocessed;
  }
}
