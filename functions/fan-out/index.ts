import type { AttributeValue } from "@aws-sdk/client-dynamodb";
import { unmarshall } from "@aws-sdk/util-dynamodb";
import type { DynamoDBBatchResponse, DynamoDBStreamEvent, StreamRecord } from "aws-lambda";
import { createContext } from "../../shared/app/create-context.ts";
import { isWrittenByRestore } from "../../shared/storage/restored-rows.ts";
import type { Services } from "../../shared/storage/services.ts";
import { fanOut } from "../../shared/webhooks/fan-out.ts";
import { fromEnvironment } from "../lambda.ts";

const rowOf = (image: StreamRecord["NewImage"]) =>
  image && unmarshall(image as Record<string, AttributeValue>);

export function createHandler(services: Services) {
  const context = createContext(services);
  return async ({ Records }: DynamoDBStreamEvent): Promise<DynamoDBBatchResponse> => {
    const changes = Records.flatMap(({ dynamodb: { OldImage, NewImage, SequenceNumber = "" } = {} }) => {
      if (isWrittenByRestore({ before: OldImage, after: NewImage })) return [];
      const after = rowOf(NewImage);
      return after ? [{ before: rowOf(OldImage), after, itemIdentifier: SequenceNumber }] : [];
    });
    const failed = changes[(await fanOut(context, changes)) ?? -1];
    return { batchItemFailures: failed ? [{ itemIdentifier: failed.itemIdentifier }] : [] };
  };
}

export const handler = fromEnvironment(createHandler);
