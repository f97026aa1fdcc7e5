import { createContext } from "../../shared/app/create-context.ts";
import { type PurgeMessage, purgeCollection } from "../../shared/datastore/purge.ts";
import { deleteSnapshot } from "../../shared/search/snapshot.ts";
import type { Services } from "../../shared/storage/services.ts";
import { forEachMessage, fromEnvironment } from "../lambda.ts";

export const createHandler = (services: Services) =>
  forEachMessage(createContext(services), (context, message: PurgeMessage) =>
    purgeCollection(context, message, deleteSnapshot),
  );

export const handler = fromEnvironment(createHandler);
