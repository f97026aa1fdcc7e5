/** The words of the summary that is printed after matching. */

import type { MatchJob } from "../../shared/client/index.ts";
import type { Ties } from "../../shared/match/join.ts";
import type { FieldReport } from "../../shared/match/records/result.ts";
import { isGroups, type MatchFinding, type MatchKind } from "../../shared/match/task.ts";
import { formatCount } from "./status.ts";

export function describeFinding(kind: MatchKind, finding: MatchFinding): string {
  const { length } = finding.scores;
  if (!isGroups(finding))
    return kind === "dedupe" ? formatCount(length, "pair") : formatCount(length, "match", "matches");
  const duplicates = finding.representatives.reduce(
    (count, representative, row) => count + Number(representative !== row),
    0,
  );
  return `${formatCount(duplicates, "duplicate")}, leaving ${formatCount(length - duplicates, "row")}`;
}

/** Returns the words to append to the summary, if any. */
export function describeTies({ tiedRows }: Ties): string {
  return tiedRows ? `; ${formatCount(tiedRows, "row")} had tied best matches` : "";
}

export function describeJob(job: MatchJob): string {
  const { jobId, rows, results } = job;
  return `${formatCount(rows ?? 0, "row")} in job ${jobId}: ${formatCount(results ?? 0, "result")}${describeTies(job)}`;
}

/** Returns one line for each column: what it was used as and how much it counts, or why it was left out. */
export function describeFields(fields: FieldReport[]): string[] {
  const names = fields.map(({ column, b = [] }) =>
    b.length === 0 || b.join() === column ? column : `${column} = ${b.join(" + ")}`,
  );
  const nameWidth = Math.max(...names.map(({ length }) => length));
  const typeWidth = Math.max(...fields.map(({ type }) => type.length));
  return fields.map(({ type, used, reason, weight }, index) => {
    const share = `${Math.round(Number(weight) * 100)}%`.padStart(4);
    const use = used ? `used as ${type.padEnd(typeWidth)} ${share}` : `left out: ${reason}`;
    return `${names[index]?.padEnd(nameWidth)}  ${use}`;
  });
}
