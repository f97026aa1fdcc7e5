import type { Client } from "../../shared/client/index.ts";
import type { RowAnnotation } from "../../shared/match/results.ts";
import type { MatchSettings } from "./choices.ts";
import { type JobWatchOptions, readEntries, runMatchJob } from "./match-job.ts";

export const MAX_ROWS = 100_000;

export interface Group {
  index: number;
  text: string | null;
  duplicates: RowAnnotation[];
  lowestScore: number;
}

export interface Grouping {
  jobId: string;
  rows: number;
  /** The number of duplicates. Like `groups`, it covers only the first `MAX_ROWS` rows. */
  duplicates: number;
  /** The groups with the lowest scores come first, because they show whether the threshold is right. */
  groups: Group[];
  tiedRows: number;
  warnings: string[];
}

/** Such a note depends on the threshold, unlike the notes about reading the file. */
export const isAboutMatches = (note: string) => note.includes("config.numbers_must_match");

export async function loadGrouping(
  client: Client,
  settings: MatchSettings,
  watchOptions: JobWatchOptions,
): Promise<Grouping> {
  const job = await runMatchJob(client, settings, { output_format: "row_annotations" }, watchOptions);
  const groups = new Map<number, Group>();
  let duplicates = 0;
  await readEntries<RowAnnotation>(client, job, { maxEntries: MAX_ROWS, ...watchOptions }, (row) => {
    const { rep_index: index, rep_string: text } = row;
    if (row.index === index) return;
    const group = groups.get(index) ?? { index, text, duplicates: [], lowestScore: 1 };
    group.duplicates.push(row);
    group.lowestScore = Math.min(group.lowestScore, row.similarity_to_rep);
    groups.set(index, group);
    duplicates++;
  });
  for (const group of groups.values())
    group.duplicates.sort((a, b) => a.similarity_to_rep - b.similarity_to_rep);
  const ordered = [...groups.values()].sort((a, b) => a.lowestScore - b.lowestScore || a.index - b.index);
  return {
    jobId: job.jobId,
    rows: job.rows ?? 0,
    duplicates,
    groups: ordered,
    tiedRows: job.tiedRows ?? 0,
    warnings: job.notes.filter(isAboutMatches),
  };
}
