import type { StepWork } from "../jobs/job-row.ts";
import { joinChunk } from "./chunk.ts";
import { collectRounds } from "./collect.ts";
import { indexLists } from "./index-lists.ts";
import { notify, tidy } from "./notify-and-tidy.ts";
import { readSources } from "./read.ts";
import type { StepHandler } from "./step-handler.ts";
import { writeResult } from "./write.ts";

export const stepHandlers: Record<StepWork["kind"], StepHandler> = {
  read: readSources,
  index: indexLists,
  collect: collectRounds,
  chunk: joinChunk,
  write: writeResult,
  notify,
  tidy,
};
