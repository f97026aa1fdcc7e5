import * as z from "zod";
import { updateCollection } from "../datastore/collections.ts";
import { defineOperation } from "../operation/operation.ts";

const { collectionId, duplicates } = updateCollection.input.shape;

/** The part of a collection's settings that is offered as a tool. */
export const watchDuplicates = defineOperation({
  ...updateCollection,
  name: "watchDuplicates",
  summary:
    "Start or stop watching a collection for duplicates: its items are checked once, and then each create and edit",
  input: z.strictObject({
    collectionId,
    duplicates: duplicates.unwrap().describe(duplicates.description ?? ""),
  }),
});
