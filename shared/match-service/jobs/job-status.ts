import * as z from "zod";
import { isoTime, SECOND } from "../../util/time.ts";
import { tiedRowsField } from "../response-schema.ts";
import { listsOf, type MatchJobRow, matchJobStatuses } from "./job-row.ts";

export const matchJobSchema = z
  .object({
    jobId: z.string(),
    status: z.enum(matchJobStatuses),
    progress: z.number().describe("From 0 to 1"),
    rows: z
      .int()
      .nullable()
      .describe("The number of rows in all lists. It is null until they have been read."),
    chunks: z.object({
      done: z.int(),
      total: z.int().describe("Can grow, because a slow chunk is split into several"),
    }),
    results: z.int().optional().describe("The number of entries in `response_data`, over all pages"),
    guardedCells: z
      .int()
      .optional()
      .describe(
        "The number of cells that got a `'` in front in the CSV, so that a spreadsheet does not run them",
      ),
    doubtfulGroups: z
      .int()
      .optional()
      .describe("With records: the number of groups in which some row has no match of 0.9 or more"),
    tiedRows: tiedRowsField,
    notes: z
      .array(z.string())
      .describe("What Shoal guessed while it read a file, such as the encoding, and warnings about its rows"),
    error: z.object({ code: z.string(), message: z.string(), path: z.string().optional() }).optional(),
    createdAt: z.iso.datetime(),
    expiresAt: z.iso.datetime(),
  })
  .meta({ id: "MatchJob" });

export type PublicMatchJob = z.output<typeof matchJobSchema>;

export function toPublicMatchJob(job: MatchJobRow): PublicMatchJob {
  const done = job.rounds.reduce((count, { chunks }) => count + chunks.length, 0);
  return {
    jobId: job.sk,
    status: job.status,
    progress: Math.floor(progressOf(job) * 1000) / 1000,
    rows: listsOf(job)?.reduce((count, { rowCount }) => count + rowCount, 0) ?? null,
    chunks: { done, total: done + job.steps.filter(({ work }) => work.kind === "chunk").length },
    results: job.result?.entries,
    guardedCells: job.result?.guardedCells,
    doubtfulGroups: job.records?.doubtfulGroups,
    tiedRows: job.tiedRows,
    notes: job.notes ?? [],
    error: job.error,
    createdAt: job.createdAt,
    expiresAt: isoTime((job.expiresAt ?? 0) * SECOND),
  };
}

/**
 * Progress is 0.1 after reading, 0.25 after indexing and 0.95 after the last round. The number of rounds is
 * not known in advance, so each round covers 80% of the distance that remains to 0.95.
 */
function progressOf(job: MatchJobRow): number {
  const { status, finding, rounds, steps } = job;
  const units = job.index?.plan.units ?? job.records?.index?.units;
  if (status === "completed") return 1;
  if (finding) return 0.95;
  if (units === undefined) return listsOf(job) ? 0.1 : 0;
  if (rounds.length === 0) return 0.25;
  const unitsLeft = steps.reduce(
    (sum, { work, unitsDone = 0 }) => sum + (work.kind === "chunk" ? work.to - work.from - unitsDone : 0),
    0,
  );
  const roundProgress = status === "running" ? 1 - unitsLeft / Math.max(1, units) : 0;
  return 0.95 - 0.7 * 0.2 ** (rounds.length - 1) * (1 - 0.8 * roundProgress);
}
