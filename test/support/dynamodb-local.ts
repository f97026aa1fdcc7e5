import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { DynamoDB } from "@aws-sdk/client-dynamodb";
import { type _Record, type AttributeValue, DynamoDBStreams } from "@aws-sdk/client-dynamodb-streams";
import type { DynamoDBRecord } from "aws-lambda";
import { inject } from "vitest";
import { region } from "../../cli/local/environment.ts";
import { tableDefinition } from "../../cli/local/table/definition.ts";
import type { TableEngine, TableEngineOptions } from "../../cli/local/table/engine.ts";
import { table } from "../../shared/topology.ts";

const pollMs = 20;

/** Creates a new table in the test run's DynamoDB Local, and uses its real stream as the change feed. */
export async function startDynamoDbLocalTable({ isStreamed }: TableEngineOptions): Promise<TableEngine> {
  const endpoint = inject("dynamoDbLocalEndpoint");
  const config = { endpoint, region, credentials: { accessKeyId: "local", secretAccessKey: "local" } };
  const dynamodb = new DynamoDB(config);
  const streams = new DynamoDBStreams(config);
  const TableName = `shoal-${randomUUID()}`;

  const StreamArn = (await dynamodb.createTable(tableDefinition(TableName))).TableDescription
    ?.LatestStreamArn;
  const ShardId = (await streams.describeStream({ StreamArn })).StreamDescription?.Shards?.[0]?.ShardId;
  let { ShardIterator } = await streams.getShardIterator({
    StreamArn,
    ShardId,
    ShardIteratorType: "TRIM_HORIZON",
  });

  const pending: DynamoDBRecord[] = [];
  const awaitedMarkers = new Map<string | undefined, () => void>();
  let polled = Promise.withResolvers<void>();
  let stopped = false;

  async function poll() {
    while (!stopped) {
      const { Records = [], NextShardIterator } = await streams.getRecords({ ShardIterator });
      ShardIterator = NextShardIterator;
      for (const record of Records.map((record) => toLambdaRecord(record, StreamArn))) {
        if (isStreamed(record)) pending.push(record);
        awaitedMarkers.get(record.dynamodb?.Keys?.[table.partitionKey]?.S)?.();
      }
      polled.resolve();
      polled = Promise.withResolvers();
      if (Records.length === 0) await sleep(pollMs);
    }
  }
  const polling = poll();

  /**
   * An empty poll does not prove that every record has been read. So this writes a marker row and waits for its record.
   * The stream has one shard, which is ordered, so all earlier records have arrived by then.
   */
  async function catchUp() {
    const marker = `marker#${randomUUID()}`;
    const Key = { [table.partitionKey]: { S: marker }, [table.sortKey]: { S: marker } };
    const seen = new Promise<void>((resolve) => awaitedMarkers.set(marker, resolve));
    await dynamodb.putItem({ TableName, Item: Key });
    await dynamodb.deleteItem({ TableName, Key });
    await seen;
    awaitedMarkers.delete(marker);
  }

  return {
    endpoint,
    tableName: TableName,
    changes: {
      async read(limit) {
        while (pending.length === 0) await polled.promise;
        return structuredClone(pending.slice(0, limit));
      },
      async acknowledge(count) {
        pending.splice(0, count);
      },
      async isDrained() {
        if (pending.length === 0) await catchUp();
        return pending.length === 0;
      },
    },
    // Expired rows stay, as they may for days on AWS.
    expire: async () => {},
    async stop() {
      stopped = true;
      await polling;
      await dynamodb.deleteTable({ TableName });
      dynamodb.destroy();
      streams.destroy();
    },
  };
}

/** The SDK decodes dates and binary values, but Lambda does not. This encodes them again. */
function toLambdaRecord({ dynamodb = {}, ...record }: _Record, eventSourceARN: string | undefined) {
  const change = {
    ...dynamodb,
    ApproximateCreationDateTime: Math.floor(Number(dynamodb.ApproximateCreationDateTime) / 1000),
    OldImage: dynamodb.OldImage && toImage(dynamodb.OldImage),
    NewImage: dynamodb.NewImage && toImage(dynamodb.NewImage),
  };
  return { ...record, eventSourceARN, dynamodb: change } as DynamoDBRecord;
}

function toImage(image: Record<string, AttributeValue>): object {
  return Object.fromEntries(Object.entries(image).map(([name, value]) => [name, toValue(value)]));
}

function toValue(value: AttributeValue): object {
  const base64 = (bytes: Uint8Array) => Buffer.from(bytes).toString("base64");
  if (value.B) return { B: base64(value.B) };
  if (value.BS) return { BS: value.BS.map(base64) };
  if (value.L) return { L: value.L.map(toValue) };
  // DynamoDB Local's stream gives an empty map as {}, with no type.
  if (value.M || Object.keys(value).length === 0) return { M: toImage(value.M ?? {}) };
  return value;
}
