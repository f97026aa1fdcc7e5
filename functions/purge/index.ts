import { createContext } from "../../shared/app/create-context.ts";
import { type PurgeMessage, purgeCollection } from "../../shared/datastore/purge.ts";
import { deleteSnapshots } from "../../shared/item-index/snapshot-keys.ts";
import type { Services } from "../../shared/storage/services.ts";
import { forEachUnlessPaused, fromEnvironment } from "../lambda.ts";

export const createHandler = (services: Services) =>
  forEachUnlessPaused(createContext(services), (context, message: PurgeMessage) =>
    purgeCollection(context, message, deleteSnapshots),
  );

export const handler = fromEnvironment(createHandler);
