import { createContext } from "../../shared/app/create-context.ts";
import { runWatch } from "../../shared/duplicates/watcher/run-watch.ts";
import type { Services } from "../../shared/storage/services.ts";
import { forEachUnlessPaused, fromEnvironment } from "../lambda.ts";

export const createHandler = (services: Services) => forEachUnlessPaused(createContext(services), runWatch);

export const handler = fromEnvironment(createHandler);
