import type { CreateTableInput, KeySchemaElement } from "@aws-sdk/client-dynamodb";
import { table } from "../../../shared/topology.ts";

function keySchema(keys: { partitionKey: string; sortKey: string }): KeySchemaElement[] {
  return [
    { AttributeName: keys.partitionKey, KeyType: "HASH" },
    { AttributeName: keys.sortKey, KeyType: "RANGE" },
  ];
}

/** Returns the CreateTable input for the table that the topology declares. */
export function tableDefinition(name: string): CreateTableInput {
  const tableAndIndexes = [table, ...Object.values(table.indexes)];
  const attributes = new Set(tableAndIndexes.flatMap((keys) => [keys.partitionKey, keys.sortKey]));
  return {
    TableName: name,
    BillingMode: "PAY_PER_REQUEST",
    AttributeDefinitions: [...attributes].map((AttributeName) => ({ AttributeName, AttributeType: "S" })),
    KeySchema: keySchema(table),
    GlobalSecondaryIndexes: Object.entries(table.indexes).map(([IndexName, keys]) => ({
      IndexName,
      KeySchema: keySchema(keys),
      Projection: { ProjectionType: "KEYS_ONLY" },
    })),
    StreamSpecification: { StreamEnabled: true, StreamViewType: "NEW_AND_OLD_IMAGES" },
  };
}
