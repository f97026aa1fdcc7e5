import { Readable } from "node:stream";
import { Upload } from "@aws-sdk/lib-storage";
import { csvCells, joinIntoPieces } from "../../files/csv-output.ts";
import { type CsvList, resultCsvLines } from "../../files/match-csv.ts";
import { PLAIN_LIST_COLUMN } from "../../files/table.ts";
import { type DisplayList, responseEntriesOf } from "../../match/format-results.ts";
import type { Context } from "../../operation/context.ts";
import { PART_BYTES, readPart, writeBlob } from "../../storage/blobs.ts";
import { openColumn, type StoredList } from "../jobs/stored-list.ts";
import { readFinding } from "../jobs/stored-pairs.ts";
import { fromEarlierStep, type StepHandler } from "./step-handler.ts";

/**
 * A page of this length fits in a response, even if every character takes three bytes or is escaped again.
 */
const PAGE_CHARACTERS = 1_750_000;

/** The write step: stores the result in two forms, as pages of `response_data` and as one CSV file. */
export const writeResult: StepHandler = async ({ context, job, folder, signal }) => {
  const finding = await readFinding(context, fromEarlierStep(job.finding), job.task);
  const [a, b] = await Promise.all(fromEarlierStep(job.lists).map((list) => openList(context, list)));

  let entries = 0;
  function* pages() {
    let page: string[] = [];
    let characters = 0;
    for (const entry of responseEntriesOf(job.task, finding, fromEarlierStep(a), b)) {
      const text = JSON.stringify(entry);
      page.push(text);
      entries++;
      characters += text.length + 1;
      if (characters < PAGE_CHARACTERS) continue;
      signal.throwIfAborted();
      yield `[${page}]`;
      page = [];
      characters = 0;
    }
    if (page.length > 0) yield `[${page}]`;
  }
  const { parts } = await writeBlob(context, folder, pages());

  const csvKey = `${folder}/result.csv`;
  const Body = Readable.from(joinIntoPieces(resultCsvLines(job.task, finding, fromEarlierStep(a), b)), {
    objectMode: false,
    signal,
  });
  const params = {
    Bucket: context.config.bucketName(),
    Key: csvKey,
    ContentType: "text/csv; charset=utf-8",
    Body,
  };
  await new Upload({ client: context.s3, params, partSize: PART_BYTES }).done();

  return () => ({ ending: { status: "completed", result: { folder, pages: parts, entries, csvKey } } });
};

async function openList(
  context: Context,
  { rowCount, texts, own, ids }: StoredList,
): Promise<DisplayList & CsvList> {
  const [textOf, lineOf, idOf] = await Promise.all(
    [texts, own?.lines, ids].map((blob) => blob && openColumn(context, blob, rowCount)),
  );
  return {
    rowCount,
    textOf: fromEarlierStep(textOf),
    idOf: idOf && ((row) => idOf(row) ?? ""),
    columns: own ? JSON.parse((await readPart(context, own.columns.key, 0)).toString()) : [PLAIN_LIST_COLUMN],
    lineOf: (row) => lineOf?.(row) ?? csvCells([textOf?.(row)]),
  };
}
