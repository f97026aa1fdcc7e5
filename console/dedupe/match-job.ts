import type { Client, Input, MatchJob } from "../../shared/client/index.ts";
import type { DedupeConfig, MatchSettings } from "./choices.ts";

export interface JobWatchOptions {
  signal: AbortSignal;
  onStatus?(job: MatchJob): void;
}

/**
 * Starts a match job and waits until it ends. If the signal aborts, the job is cancelled. If this tab has
 * already run the same job, its result is used again, so a reload is quick.
 */
export async function runMatchJob(
  client: Client,
  { source, config }: MatchSettings,
  extraConfig: DedupeConfig,
  watchOptions: JobWatchOptions,
) {
  // The review shows the file's own cells, which a job stores only on request.
  const request: Input<"dedupe"> = { source, config: { ...config, ...extraConfig }, extraFormats: ["cells"] };
  const storageName = `shoal.job.${JSON.stringify(request)}`;
  const jobId =
    (await findUsableJob(client, sessionStorage.getItem(storageName))) ?? (await startJob(client, request));
  sessionStorage.setItem(storageName, jobId);
  try {
    return await client.waitForMatchJob(jobId, watchOptions);
  } catch (error) {
    // A failure to cancel is harmless: the job runs to its end, and nobody reads the result.
    if (watchOptions.signal.aborted) {
      sessionStorage.removeItem(storageName);
      await client.deleteMatchJob({ jobId }).catch(() => {});
    }
    throw error;
  }
}

async function findUsableJob(client: Client, jobId: string | null): Promise<string | undefined> {
  const job = jobId ? await client.getMatchJob({ jobId }).catch(() => undefined) : undefined;
  return job?.status === "failed" || job?.status === "cancelled" ? undefined : job?.jobId;
}

/** This takes no signal. If it were aborted, the job's id would be unknown, and the job could not be cancelled. */
async function startJob(client: Client, request: Input<"dedupe">): Promise<string> {
  const response = await client.request("dedupe", request);
  if (response.status !== "accepted") throw new Error("A file should have been matched by a job");
  return response.jobId;
}

/**
 * Passes a result's entries to `onEntry`. It stops at `maxEntries`, because a result can be too large for a
 * browser.
 */
export async function readEntries<Entry>(
  client: Client,
  { jobId }: MatchJob,
  { maxEntries, signal }: { maxEntries: number; signal: AbortSignal },
  onEntry: (entry: Entry) => void,
): Promise<void> {
  let remaining = maxEntries;
  for await (const page of client.matchResultPages<Entry[]>(jobId, { signal })) {
    for (const entry of page.slice(0, remaining)) onEntry(entry);
    remaining -= page.length;
    if (remaining <= 0) return;
  }
}
