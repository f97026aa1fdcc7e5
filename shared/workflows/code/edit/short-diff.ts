import { structuredPatch } from "diff";

const MAX_LINES = 40;
const MAX_LINE_CHARACTERS = 160;
/** Comparing takes quadratic time in the number of changed lines. */
const MAX_CHANGED_LINES = 1000;

/** The start of a unified diff, with one line of context. It is empty if nothing changed. */
export function shortDiff(before: string, after: string): string {
  const patch = structuredPatch("", "", before, after, "", "", {
    context: 1,
    maxEditLength: MAX_CHANGED_LINES,
  });
  if (!patch) return `More than ${MAX_CHANGED_LINES} lines changed`;
  const lines = patch.hunks.flatMap((hunk) => [
    `@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`,
    ...hunk.lines.filter((line) => !line.startsWith("\\")),
  ]);
  const shown = lines
    .slice(0, MAX_LINES)
    .map((line) =>
      line.length > MAX_LINE_CHARACTERS ? `${line.slice(0, MAX_LINE_CHARACTERS).toWellFormed()}…` : line,
    );
  const count = (sign: string) => lines.slice(MAX_LINES).filter((line) => line.startsWith(sign)).length;
  if (lines.length > MAX_LINES) shown.push(`… and ${count("+")} more lines added, and ${count("-")} removed`);
  return shown.join("\n");
}
