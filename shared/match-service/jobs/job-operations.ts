import { GetObjectCommand } from "@aws-sdk/client-s3";
import * as z from "zod";
import { type Caller, canAccessOwnedBy } from "../../auth/caller.ts";
import { contentDisposition } from "../../http/disposition.ts";
import { isKeyedById } from "../../match/format-results.ts";
import type { RecordReport } from "../../match/record-io/types.ts";
import type { Context } from "../../operation/context.ts";
import { defineOperation } from "../../operation/operation.ts";
import {
  decodeCursor,
  encodeCursor,
  pageFields,
  pageOf,
  partitionListing,
  readPage,
} from "../../storage/page.ts";
import { signedUrlOf } from "../../storage/signed-url.ts";
import { partitions } from "../../topology.ts";
import { ShoalError } from "../../util/errors.ts";
import { isId } from "../../util/ids.ts";
import { hasExpired } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import { successResponse } from "../response-schema.ts";
import { RETENTION_DAYS } from "../uploads.ts";
import {
  changeMatchJob,
  isInProgress,
  listsOf,
  type MatchJobRow,
  matchJobRowKey,
  withSteps,
} from "./job-row.ts";
import { matchJobSchema, toPublicMatchJob } from "./job-status.ts";
import { markEnded } from "./lifecycle.ts";
import { readJson, readJsonPart } from "./stored-json.ts";

const jobIdInput = z.strictObject({ jobId: z.string() });

export const getMatchJob = defineOperation({
  name: "getMatchJob",
  summary: "Read a match job's status and progress",
  role: "read",
  input: jobIdInput,
  output: matchJobSchema,
  run: async (context, { jobId }, caller) => toPublicMatchJob(await findMatchJob(context, caller, jobId)),
});

export const listMatchJobs = defineOperation({
  name: "listMatchJobs",
  summary: "List match jobs, newest first",
  role: "read",
  input: z.strictObject(pageFields),
  output: pageOf(matchJobSchema),
  run({ clock, table }, page, caller) {
    const publicJobIfVisible = (job: MatchJobRow) =>
      isVisible(job, caller, clock()) ? toPublicMatchJob(job) : undefined;
    return readPage(
      clock,
      partitionListing(table, partitions.matchJobs, publicJobIfVisible, "descending"),
      page,
    );
  },
});

export const getMatchResult = defineOperation({
  name: "getMatchResult",
  summary: "Read one page of a completed match job's result, or get a link to the whole result as CSV",
  role: "read",
  input: jobIdInput.extend({
    cursor: pageFields.cursor,
    format: z
      .enum(["json", "csv", "cells"])
      .default("json")
      .describe("`cells` links to the CSV's rows as JSON Lines, with the type of each cell"),
    rawCells: z
      .boolean()
      .default(false)
      .describe("With `csv`: put no `'` in front of a cell that a spreadsheet would run as a formula"),
  }),
  output: z.union([
    successResponse.extend({ nextCursor: z.string().nullable() }),
    z.object({ url: z.string() }),
  ]),
  async run(context, { jobId, cursor, format, rawCells }, caller) {
    const job = await findMatchJob(context, caller, jobId);
    const { result, status, error, task } = job;
    if (!result)
      throw new ShoalError(
        "conflict",
        `The job is ${status}, so it has no result${error ? `: ${error.message}` : ""}`,
      );
    if (format !== "json") {
      const csvKey = rawCells ? result.rawCsvKey : result.csvKey;
      const key = format === "cells" ? result.cellsKey : csvKey;
      if (key === undefined)
        throw new ShoalError(
          "conflict",
          `The job did not store its result in this form. Run it again with "extraFormats": ["${format === "cells" ? "cells" : "rawCsv"}"]`,
        );
      const command = new GetObjectCommand({
        Bucket: context.config.bucketName(),
        Key: key,
        ResponseContentDisposition: contentDisposition(
          "attachment",
          `${downloadNameOf(job)}.${format === "csv" ? "csv" : "jsonl"}`,
        ),
      });
      return { url: await signedUrlOf(context, command) };
    }
    const page = cursor ? Number(decodeCursor(jobId, cursor)) : 0;
    const [entries, report] = await Promise.all([
      page < result.pages ? readJsonPart<[string, string][]>(context, result.folder, page) : [],
      result.report && readJson<RecordReport>(context, result.report),
    ]);
    const hasIds = listsOf(job)?.[0]?.ids !== undefined;
    return {
      status: "success" as const,
      response_data: isKeyedById(task, hasIds) ? Object.fromEntries(entries) : entries,
      tiedRows: job.tiedRows,
      ...report,
      nextCursor: page + 1 < result.pages ? encodeCursor(jobId, String(page + 1)) : null,
    };
  },
});

export const deleteMatchJob = defineOperation({
  name: "deleteMatchJob",
  summary: "Cancel a match job that is in progress, or remove an ended job and its files",
  role: "write",
  input: jobIdInput,
  output: z.object({ status: z.enum(["cancelled", "removed"]) }),
  async run(context, { jobId }, caller) {
    await findMatchJob(context, caller, jobId);
    const job = await changeMatchJob(context, jobId, (job) =>
      isInProgress(job)
        ? markEnded(job, { status: "cancelled" }, context.clock())
        : withSteps(
            { ...job, isRemoved: true, result: undefined },
            job.steps,
            [{ kind: "tidy" }],
            context.clock(),
          ),
    );
    return { status: job && !job.isRemoved ? ("cancelled" as const) : ("removed" as const) };
  },
});

/**
 * Returns a name such as customers-cleaned, so that different downloads for one file have different
 * names.
 */
function downloadNameOf({ sk, task, filename }: MatchJobRow): string {
  if (filename === undefined) return `${task.kind}-${sk}`;
  const isCleaned = /^(deduped|merged)_/.test(task.options.output_format);
  return `${filename.replace(/\.\w+(\.gz)?$/i, "")}-${isCleaned ? "cleaned" : "matches"}`;
}

function isVisible(job: MatchJobRow, caller: Caller, now: number): boolean {
  return !job.isRemoved && !hasExpired(job, now) && canAccessOwnedBy(caller, job.ownerId);
}

async function findMatchJob({ table, clock }: Context, caller: Caller, id: string): Promise<MatchJobRow> {
  const job = isId(id) ? await table.get<MatchJobRow>(matchJobRowKey(id)) : undefined;
  if (job && isVisible(job, caller, clock())) return job;
  throw new ShoalError(
    "not_found",
    `There is no match job with the id ${showValue(id)}. Match jobs are kept for ${RETENTION_DAYS} days`,
    "jobId",
  );
}
