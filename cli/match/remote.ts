import { basename } from "node:path";
import type { Client, MatchJob } from "../../shared/client/index.ts";
import { tableOfCellLines } from "../../shared/files/output/cell-lines.ts";
import type { FileOptions } from "../../shared/files/table.ts";
import { tieReportOf } from "../../shared/match/format-results.ts";
import type { RecordRequest } from "../../shared/match/record-io/request.ts";
import type { RecordReport } from "../../shared/match/record-io/types.ts";
import { editDistance } from "../../shared/match/similar/edit-distance.ts";
import {
  byNearness,
  type RankedItem,
  type SimilarityOptions,
} from "../../shared/match/similar/similarity-search.ts";
import type { MatchTask } from "../../shared/match/task.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { limits } from "../../shared/util/limits.ts";
import { clientFromEnvironment } from "../connection.ts";
import type { FileReader } from "./input.ts";
import { type OutputWriter, successJson } from "./output.ts";
import type { StatusLine } from "./status.ts";

/** Uploads the files, runs a match job on the server and downloads its result. Ctrl-C cancels the job. */
export async function matchRemotely(
  task: MatchTask | RecordRequest,
  readers: FileReader[],
  output: OutputWriter,
  status: StatusLine,
): Promise<{ job: MatchJob; report?: RecordReport }> {
  const client = clientFromEnvironment();
  const fields = readers.length === 1 ? ["source"] : ["source_a", "source_b"];
  const sources = [];
  for (const [index, reader] of readers.entries()) {
    const { name, note: _note, formatOptionName: _formatOptionName, ...options } = reader.options;
    const bytes = await reader.bytes();
    reader.close();
    if (bytes.length === 0) throw invalid(`${name}: it is empty`);
    const uploadId = await client.upload(basename(name), bytes, {
      onProgress: (done) => status.show(`Uploading ${name}`, done),
    });
    sources.push([fields[index], { uploadId, ...options }]);
  }
  // The server's messages name request fields, such as `source.columns`, but the user knows them as flags.
  const replaceFieldsWithFlags = (text: string) =>
    text
      .replace(
        /config\.(numbers_must_match|ignore_values)/,
        (_, option) => `--${option.replaceAll("_", "-")}`,
      )
      .replace(
        /(source(?:_[ab])?)\.(\w+)/g,
        (whole, field, option: keyof FileOptions) =>
          readers[fields.indexOf(field)]?.options.formatOptionName(option) ?? whole,
      );

  const created = client.request(task.kind, {
    ...Object.fromEntries(sources),
    config: configOf(task),
    extraFormats: extraFormatsFor(output),
  }) as Promise<{ jobId: string }>;
  // The job may exist before its id arrives, so Ctrl-C waits for the id.
  const cancel = async () => {
    status.say("Cancelling the job");
    await created.then(({ jobId }) => client.deleteMatchJob({ jobId })).finally(() => process.exit(130));
  };
  process.once("SIGINT", cancel);
  const { jobId } = await created;
  const onStatus = ({ progress, chunks }: MatchJob) =>
    status.show(
      chunks.total > 1 ? `Matching, ${chunks.done} of ${chunks.total} chunks` : "Matching",
      progress,
    );
  const job = await client.waitForMatchJob(jobId, { onStatus }).catch((error) => {
    throw error instanceof ShoalError
      ? new ShoalError(error.code, replaceFieldsWithFlags(error.message))
      : error;
  });
  process.off("SIGINT", cancel);

  status.clear();
  for (const note of job.notes) status.say(replaceFieldsWithFlags(note));
  const report = task.options.scorer === "records" ? await readReport(client, jobId) : undefined;
  if (output.isJson)
    await output.write(successJson(client.matchResultPages(jobId), { ...report, ...tieReportOf(job) }));
  else await downloadTable(client, job, output);
  return { job, report };
}

function extraFormatsFor({ format, isJson, rawCells }: OutputWriter): string[] | undefined {
  if (format === "csv") return rawCells && ["rawCsv"];
  return isJson ? undefined : ["cells"];
}

/** The server has the CSV ready. Any other format is written here, from the result's cells. */
async function downloadTable(
  client: Client,
  { jobId, guardedCells = 0 }: MatchJob,
  output: OutputWriter,
): Promise<void> {
  const { format, rawCells } = output;
  if (format !== "csv") return output.writeTable(await tableOfCellLines(client.matchResultCells(jobId)));
  await output.write(client.matchResultCsv(jobId, { rawCells }));
  if (!rawCells) output.reportGuardedCells(guardedCells);
}

/** A task has `keep` with every format, but the API takes it only where it has an effect. */
function configOf({ options }: MatchTask | RecordRequest): object {
  return options.output_format === "merged_records" ? options : { ...options, keep: undefined };
}

async function readReport(client: Client, jobId: string): Promise<RecordReport> {
  const { fields, model } = (await client.getMatchResult({ jobId })) as unknown as RecordReport;
  return { fields, model };
}

/**
 * Similarity search needs no job. The items are split over several requests, and the nearest items overall
 * must be among the nearest items of each request.
 */
export async function rankRemotely(
  searchTerm: string,
  items: string[],
  options: SimilarityOptions,
): Promise<RankedItem[]> {
  const client = clientFromEnvironment();
  const ranked: RankedItem[] = [];
  for (let start = 0, end = 0; start < items.length; start = end) {
    for (let bytes = 0; end < items.length && bytes < limits.requestBytes / 4; end++) {
      bytes += 20 + Buffer.byteLength(JSON.stringify(items[end]));
    }
    const request = { ...options, searchTerm, items: items.slice(start, end) };
    const { results } = await client.similaritySearch(request);
    const lastIndexOfItem = new Map<string, number>();
    for (const { item, distance } of results) {
      const index = items.indexOf(item, (lastIndexOfItem.get(item) ?? start - 1) + 1);
      lastIndexOfItem.set(item, index);
      ranked.push({ index, distance, originalDistance: editDistance(searchTerm, item) });
    }
  }
  return ranked.sort(byNearness).slice(0, options.maxResults);
}
