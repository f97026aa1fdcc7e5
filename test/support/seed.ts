import { BatchWriteCommand, DynamoDBDocumentClient } from "@aws-sdk/lib-dynamodb";
import { createContext } from "../../shared/app/create-context.ts";
import { createItem } from "../../shared/datastore/create-items.ts";
import { perform } from "../../shared/operation/operation.ts";
import { BATCH_WRITE_KEYS } from "../../shared/storage/table.ts";
import { chunks } from "../../shared/util/chunks.ts";

/**
 * Fills a collection with new items, for a test that needs hundreds of them and is not about how they are created.
 * The real operation makes each row, but the rows are stored in batches, which is several times faster than the API.
 */
export async function seed(shoal, { id }, inputs, operation = createItem) {
  const context = createContext(shoal.services.api);
  const requests = [];
  context.table.put = async (Item) => {
    requests.push({ PutRequest: { Item } });
    return { applied: true };
  };
  for (const input of inputs)
    await perform(context, { role: "write" }, operation, { collectionId: id, ...input });

  const documents = DynamoDBDocumentClient.from(context.dynamodb, {
    marshallOptions: { removeUndefinedValues: true },
  });
  for await (const batch of chunks(requests, BATCH_WRITE_KEYS))
    await documents.send(new BatchWriteCommand({ RequestItems: { [context.config.tableName()]: batch } }));
}
