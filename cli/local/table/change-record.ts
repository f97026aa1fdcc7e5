import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { DynamoDBRecord } from "aws-lambda";
import { table } from "../../../shared/topology.ts";
import { account, region } from "../environment.ts";
import type { RawRow } from "./dynalite.ts";

export function pickAttributes(row: RawRow, names: readonly string[]): RawRow {
  return Object.fromEntries(names.flatMap((name) => (row[name] ? [[name, row[name]]] : [])));
}

export const keysOf = (row: RawRow): RawRow => pickAttributes(row, [table.partitionKey, table.sortKey]);

/**
 * Builds the stream record for a write. As in DynamoDB, a write that does not change the row has no record.
 */
export function changeRecord(tableName: string, before?: RawRow, after?: RawRow): DynamoDBRecord | undefined {
  const row = after ?? before;
  // dynalite's objects have no prototype, but stored rows do, and `isDeepStrictEqual` compares prototypes.
  // Cloning adds the prototype.
  if (!row || (before && isDeepStrictEqual(before, structuredClone(after)))) return undefined;
  const change = { Keys: keysOf(row), OldImage: before, NewImage: after };
  return {
    eventID: randomUUID().replaceAll("-", ""),
    eventName: !after ? "REMOVE" : before ? "MODIFY" : "INSERT",
    eventVersion: "1.1",
    eventSource: "aws:dynamodb",
    eventSourceARN: `arn:aws:dynamodb:${region}:${account}:table/${tableName}/stream/local`,
    awsRegion: region,
    dynamodb: {
      ...change,
      ApproximateCreationDateTime: Math.floor(Date.now() / 1000),
      SizeBytes: Buffer.byteLength(JSON.stringify(change)),
      StreamViewType: "NEW_AND_OLD_IMAGES",
    },
  };
}
