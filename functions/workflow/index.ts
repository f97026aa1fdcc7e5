import { builtInTools } from "../../shared/app/built-in-tools.ts";
import { createContext } from "../../shared/app/create-context.ts";
import type { Services } from "../../shared/storage/services.ts";
import { driveRun } from "../../shared/workflows/runs/drive.ts";
import { forEachUnlessPaused, fromEnvironment } from "../lambda.ts";

export const createHandler = (services: Services) =>
  forEachUnlessPaused(createContext(services, builtInTools, { isPatient: true }), driveRun);

export const handler = fromEnvironment(createHandler);
