import { basename } from "node:path";
import type { MatchJob } from "../../shared/client/index.ts";
import type { FileOptions } from "../../shared/files/table.ts";
import type { RankedItem, SimilarityOptions } from "../../shared/match/similar/similarity-search.ts";
import type { MatchTask } from "../../shared/match/task.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { limits } from "../../shared/util/limits.ts";
import { clientFromEnvironment } from "../connection.ts";
import { type InputFile, readBytes } from "./input.ts";
import { type Output, successJson } from "./output.ts";
import { formatCount, type StatusLine } from "./status.ts";

/** Uploads the files, runs a match job on the server and downloads its result. Ctrl-C cancels the job. */
export async function matchRemotely(
  task: MatchTask,
  files: InputFile[],
  output: Output,
  status: StatusLine,
): Promise<void> {
  const client = clientFromEnvironment();
  const fields = files.length === 1 ? ["source"] : ["source_a", "source_b"];
  const sources = [];
  for (const [index, { path, name, options }] of files.entries()) {
    const bytes = await readBytes(path);
    if (bytes.length === 0) throw invalid(`${name}: it is empty`);
    const uploadId = await client.upload(basename(name), bytes, {
      onProgress: (done) => status.show(`Uploading ${name}`, done),
    });
    sources.push([fields[index], { uploadId, ...options }]);
  }
  // The server's messages name request fields, such as `source.columns`, but the user knows them as flags.
  const replaceFieldsWithFlags = (text: string) =>
    text.replace(
      /(source(?:_[ab])?)\.(\w+)/g,
      (whole, field, option: keyof FileOptions) => files[fields.indexOf(field)]?.flagFor(option) ?? whole,
    );

  const { jobId } = (await client.request(task.kind, {
    ...Object.fromEntries(sources),
    config: task.options,
  })) as { jobId: string };
  const cancel = async () => {
    status.say("Cancelling the job");
    await client.deleteMatchJob({ jobId }).finally(() => process.exit(130));
  };
  process.once("SIGINT", cancel);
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
  await output.write(
    output.isJson ? successJson(client.matchResultPages(jobId)) : client.matchResultCsv(jobId),
  );
  status.finish(
    `${formatCount(job.rows ?? 0, "row")} in job ${jobId}: ${formatCount(job.results ?? 0, "result")}`,
  );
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
      ranked.push({ index, distance });
    }
  }
  return ranked.sort((a, b) => a.distance - b.distance).slice(0, options.maxResults);
}
