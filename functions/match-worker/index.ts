import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { createContext } from "../../shared/app/create-context.ts";
import type { MatchStepMessage } from "../../shared/match-service/jobs/job-row.ts";
import { runMatchStep } from "../../shared/match-service/jobs/run-step.ts";
import type { Services } from "../../shared/storage/services.ts";
import { forEachUnlessPaused, fromEnvironment } from "../lambda.ts";

setFlagsFromString("--expose-gc");
const collectGarbage: () => void = runInNewContext("gc");

export const createHandler = (services: Services) =>
  forEachUnlessPaused(createContext(services), (context, message: MatchStepMessage) => {
    // A warm instance may still have the previous step's index in memory, and there is no room for two.
    if (process.memoryUsage.rss() > 2 ** 29) collectGarbage();
    return runMatchStep(context, message);
  });

export const handler = fromEnvironment(createHandler);
