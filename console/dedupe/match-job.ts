import type { Client, MatchJob } from "../../shared/client/index.ts";
import type { DedupeConfig, MatchSettings } from "./choices.ts";

export interface JobWatchOptions {
  signal: AbortSignal;
  onStatus?(job: MatchJob): void;
}

/** Starts a match job and waits until it ends. If the signal aborts, the job is cancelled. */
export async function runMatchJob(
  client: Client,
  { source, config }: MatchSettings,
  extraConfig: DedupeConfig,
  watchOptions: JobWatchOptions,
) {
  // This request does not get the signal. If it were aborted, the job's id would be unknown, and the job
  // could not be cancelled.
  const response = await client.request("dedupe", { source, config: { ...config, ...extraConfig } });
  if (response.status !== "accepted") throw new Error("A file should have been matched by a job");
  const { jobId } = response;
  try {
    return await client.waitForMatchJob(jobId, watchOptions);
  } catch (error) {
    // A failure to cancel is harmless: the job runs to its end, and nobody reads the result.
    if (watchOptions.signal.aborted) await client.deleteMatchJob({ jobId }).catch(() => {});
    throw error;
  }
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
