import type { MatchJobRow, StepWork } from "../jobs/job-row.ts";
import { joinChunk } from "./chunk.ts";
import { collectRounds } from "./collect.ts";
import { indexLists } from "./index-lists.ts";
import { notify, tidy } from "./notify-and-tidy.ts";
import { readSources } from "./read.ts";
import { recordStepHandlers } from "./records.ts";
import type { StepHandler } from "./step-handler.ts";
import { writeResult } from "./write.ts";

type StepHandlers = Record<StepWork["kind"], StepHandler>;

const stringStepHandlers: StepHandlers = {
  read: readSources,
  index: indexLists,
  collect: collectRounds,
  chunk: joinChunk,
  write: writeResult,
  notify,
  tidy,
};

export function stepHandlersOf(job: MatchJobRow): StepHandlers {
  return job.records ? { ...recordStepHandlers, notify, tidy } : stringStepHandlers;
}
