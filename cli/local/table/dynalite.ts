/**
 * Uses dynalite (a DynamoDB emulator) to validate and run requests, but not to store data. dynalite's own
 * storage writes a row and each index entry separately, so a crash can leave them inconsistent. It also has
 * no stream of changes. `store.ts` replaces it.
 */
import { createRequire } from "node:module";
import type { Readable } from "node:stream";
import type { CreateTableInput, KeySchemaElement } from "@aws-sdk/client-dynamodb";
import type { AttributeValue } from "aws-lambda";

/** A row in DynamoDB's wire format, such as `{ pk: { S: "a" } }`. */
export type RawRow = Record<string, AttributeValue>;
export type Callback<Value = void> = (error: unknown, value?: Value) => void;
export type KeyRange = Record<string, string | number | boolean | undefined>;
export type ReleaseLock = <Done extends Callback>(done: Done) => Callback;

/** The storage interface that dynalite's operations call. */
export interface DynaliteStore {
  options: { maxItemSize: number };
  getTable(name: string, ...rest: [Callback<object>] | [checkStatus: boolean, Callback<object>]): void;
  getItemDb(): {
    lock(key: string, run: (release: ReleaseLock) => void): void;
    get(key: string, done: Callback<RawRow>): void;
    put(key: string, row: RawRow, done: Callback): void;
    del(key: string, done: Callback): void;
    createValueStream(range: KeyRange): Readable;
  };
  getIndexDb(
    type: string,
    table: string,
    index: string,
  ): {
    put(key: string, entry: RawRow, done: Callback): void;
    del(key: string, done: Callback): void;
    createValueStream(range: KeyRange): Readable;
  };
}

/** An error that DynamoDB would send to its client. */
export interface DynamoError {
  statusCode: number;
  body: { __type: string; message?: string };
}

interface Helpers {
  createKey(row: RawRow, table: CreateTableInput): string;
  createIndexKey(row: RawRow, table: CreateTableInput, schema: KeySchemaElement[] | undefined): string;
  itemSize(row: RawRow, ...options: unknown[]): number;
  compare(operator: string, value: AttributeValue, operands: AttributeValue | AttributeValue[]): boolean;
}

const require = createRequire(import.meta.url);
const helpers: Helpers = require("dynalite/db");
const validations = require("dynalite/validations");
const { createKey, createIndexKey, itemSize, compare } = helpers;

// dynalite measures an item in UTF-16 code units, but DynamoDB measures it in UTF-8 bytes.
helpers.itemSize = (row, ...options) => {
  const text = JSON.stringify(row);
  return itemSize(row, ...options) + Buffer.byteLength(text) - text.length;
};

// dynalite stores keys in UTF-8 order, as DynamoDB does, but compares them in UTF-16 order when it checks a
// key range. Make it compare the UTF-8 bytes.
helpers.compare = (operator, value, operands) => {
  const asBytes = (text: AttributeValue) =>
    text?.S === undefined ? text : { S: Buffer.from(text.S).toString("latin1") };
  return compare(operator, asBytes(value), [operands].flat().map(asBytes));
};

// dynalite distinguishes rows that have equal index keys by a 24-bit hash, which collides within a few
// thousand rows. Append the row's full key to make each index key unique.
helpers.createIndexKey = (row, table, schema) => createIndexKey(row, table, schema) + createKey(row, table);

export const storageKeys: Pick<Helpers, "createKey" | "createIndexKey"> = helpers;

export function dynamoError(type: string, message: string): DynamoError {
  return { statusCode: 400, body: { __type: `com.amazonaws.dynamodb.v20120810#${type}`, message } };
}

export function isDynamoError(error: unknown): error is DynamoError {
  return typeof error === "object" && error !== null && "statusCode" in error && "body" in error;
}

const operations = new Map(
  ["GetItem", "BatchGetItem", "Query", "Scan", "PutItem", "UpdateItem", "DeleteItem", "BatchWriteItem"].map(
    (name) => {
      const file = validations.toLowerFirst(name);
      return [name, { ...require(`dynalite/validations/${file}`), run: require(`dynalite/actions/${file}`) }];
    },
  ),
);

export function runOperation(store: DynaliteStore, name: string, input: unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const operation = operations.get(name);
    if (!operation)
      throw dynamoError("UnknownOperationException", `The local table does not support ${name}`);
    const request = validations.checkTypes(input, operation.types);
    validations.checkValidations(request, operation.types, operation.custom, store);
    operation.run(store, request, (error: unknown, output: unknown) =>
      error ? reject(error) : resolve(output),
    );
  });
}
