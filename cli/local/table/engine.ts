import { randomUUID } from "node:crypto";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { json } from "node:stream/consumers";
import type { CreateTableInput } from "@aws-sdk/client-dynamodb";
import type { DynamoDBRecord } from "aws-lambda";
import { table } from "../../../shared/topology.ts";
import { closeServer, listenOnLoopback } from "../loopback.ts";
import type { ChangeFeed } from "../stream-source.ts";
import { type Database, openDatabase, sortableNumber } from "./database.ts";
import { tableDefinition } from "./definition.ts";
import { type DynaliteStore, isDynamoError, runOperation } from "./dynalite.ts";
import { EXPIRY_PREFIX, syncIndexes } from "./indexes.ts";
import { openJournal } from "./journal.ts";
import { createStore } from "./store.ts";

/** A server that implements DynamoDB's HTTP protocol and stores the table that the topology declares. */
export interface TableEngine {
  endpoint: string;
  tableName: string;
  changes: ChangeFeed;
  /** Deletes the rows that expired before `now`, which is in milliseconds since the epoch. */
  expire(now: number): Promise<void>;
  stop(): Promise<void>;
}

export interface TableEngineOptions {
  dataDir: string;
  /** The event source's filter. Only records that pass it enter `changes`. */
  isStreamed(record: DynamoDBRecord): boolean;
  /** By default, the topology's table. */
  definition?: CreateTableInput;
}

export async function startTableEngine({
  dataDir,
  isStreamed,
  definition = tableDefinition("shoal"),
}: TableEngineOptions): Promise<TableEngine> {
  const database = await openDatabase(dataDir);
  const tableName = definition.TableName ?? "";
  await syncIndexes(database, definition);
  const journal = await openJournal(database);
  const store = createStore(database, journal, definition, isStreamed);
  // Never close an idle connection: the SDK might be reusing it at that same moment.
  const server = createServer(
    { keepAliveTimeout: 0 },
    (request, response) => void handleRequest(store, request, response),
  );
  return {
    endpoint: await listenOnLoopback(server),
    tableName,
    changes: journal,
    expire: (now) => expireRows(database, store, tableName, Math.floor(now / 1000)),
    async stop() {
      await closeServer(server);
      await database.close();
    },
  };
}

async function handleRequest(
  store: DynaliteStore,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const operation = String(request.headers["x-amz-target"]).replace("DynamoDB_20120810.", "");
  let result: { statusCode: number; body: unknown };
  try {
    result = { statusCode: 200, body: await runOperation(store, operation, await json(request)) };
  } catch (error) {
    const failure = {
      __type: "com.amazonaws.dynamodb.v20120810#InternalServerError",
      message: String(error),
    };
    result = isDynamoError(error) ? error : { statusCode: 500, body: failure };
  }
  response.statusCode = result.statusCode;
  response
    .setHeader("content-type", "application/x-amz-json-1.0")
    .setHeader("x-amzn-requestid", randomUUID());
  response.end(JSON.stringify(result.body));
}

async function expireRows(
  database: Database,
  store: DynaliteStore,
  tableName: string,
  nowSeconds: number,
): Promise<void> {
  for await (const key of database.values({
    gt: EXPIRY_PREFIX,
    lt: EXPIRY_PREFIX + sortableNumber(nowSeconds),
  })) {
    await runOperation(store, "DeleteItem", {
      TableName: tableName,
      Key: JSON.parse(key),
      // The row's expiry may have been extended since this loop started.
      ConditionExpression: "#expiry < :now",
      ExpressionAttributeNames: { "#expiry": table.expiryAttribute },
      ExpressionAttributeValues: { ":now": { N: String(nowSeconds) } },
    }).catch((error: unknown) => {
      if (!isDynamoError(error)) throw error;
    });
  }
}
