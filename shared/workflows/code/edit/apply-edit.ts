/**
 * Applies a partial edit to a workflow's code.
 *
 * The edit consists of fragments, separated by "// ... existing code ..." marker lines. Each fragment starts and
 * ends with unchanged lines (its context), which say where it belongs. The code between the fragment's first line
 * and its last line is replaced:
 *
 *   code      fragment    result
 *   a();      a();        a();
 *   b();      b();        b();
 *   old();    added();    added();
 *   c();      c();        c();
 *   d();      d();        d();
 */

import { closest } from "fastest-levenshtein";
import { invalid } from "../../util/errors.ts";
import { showValue } from "../../util/validate.ts";

const MARKER = /^\s*\/\/\s*(\.{3}|…)\s*existing code\s*(\.{3}|…)\s*$/i;
const MIN_CONTEXT_LINES = 2;
const MAX_FRAGMENTS = 100;
/**
 * More lines than this are not needed to tell positions apart, and comparing them at every position would be slow.
 */
const MAX_CONTEXT_LINES = 20;

/** Returns the edited code. An edit with no markers replaces all of the code. */
export function applyEdit(code: string, edit: string): string {
  const fragments: string[][] = [[]];
  for (const line of edit.split("\n")) {
    if (MARKER.test(line)) fragments.push([]);
    else fragments.at(-1)?.push(line);
  }
  if (fragments.length === 1) return edit;
  const nonEmpty = fragments.filter((lines) => lines.some((line) => line.trim()));
  if (nonEmpty.length === 0 || nonEmpty.length > MAX_FRAGMENTS) {
    throw invalid(
      `code must have 1 to ${MAX_FRAGMENTS} fragments between its markers, got ${nonEmpty.length}`,
      "code",
    );
  }
  return nonEmpty
    .reduce((lines, fragment, index) => applyFragment(lines, fragment, index + 1), code.split("\n"))
    .join("\n");
}

function applyFragment(lines: string[], fragment: string[], number: number): string[] {
  const codeLines = lines.map((line) => line.trim());
  const fragmentLines = fragment.map((line) => line.trim());
  const [first, last] = [fragmentLines.findIndex(Boolean), fragmentLines.findLastIndex(Boolean)];

  /**
   * Finds the line of code that matches one end of the fragment, and throws if there is no single best match.
   *
   * A position's score is the number of consecutive lines that match there. The comparison starts at the
   * fragment's line `from` and moves towards its other end. Positions before `earliest` are ignored.
   */
  function locate(side: string, from: number, step: 1 | -1, earliest: number): number {
    const scores = codeLines.map((_, at) => {
      let matched = 0;
      while (
        at >= earliest &&
        matched < Math.min(MAX_CONTEXT_LINES, last - first + 1) &&
        codeLines[at + step * matched] === fragmentLines[from + step * matched]
      )
        matched++;
      // A blank line next to the marker may be context or only spacing. It counts as context only when a single
      // other line matches.
      const blank = matched === 1 && fragmentLines[from - step] === "" && codeLines[at - step] === "" ? 1 : 0;
      return matched + blank;
    });
    const best = scores.reduce((max, score) => Math.max(max, score), 0);
    const positions = scores.flatMap((score, at) => (best > 0 && score === best ? [at] : []));
    // A changed line may by chance match code further down and give that position the best score. All the code in
    // between would then be deleted. So the end is also ambiguous if an earlier position scores almost as well and
    // is closer to where the fragment's length says that it should end.
    const distanceFromExpectedEnd = (at: number) => Math.abs(at - earliest - (last - first - 1));
    const isAlsoPlausible = (score: number, at: number) =>
      score >= Math.max(MIN_CONTEXT_LINES, best - 1) &&
      at < (positions[0] ?? 0) &&
      distanceFromExpectedEnd(at) < distanceFromExpectedEnd(positions[0] ?? 0);
    if (step === -1)
      positions.unshift(...scores.flatMap((score, at) => (isAlsoPlausible(score, at) ? [at] : [])));
    if (best >= MIN_CONTEXT_LINES && positions.length === 1) return positions[0] as number;

    const listed = positions
      .slice(0, 10)
      .map((at) => at + 1)
      .join(", ");
    const subject = `Fragment ${number}: the context at its ${side}, ${showValue(fragmentLines[from])},`;
    if (best >= MIN_CONTEXT_LINES)
      throw invalid(`${subject} is found at lines ${listed}. Add unchanged lines until it is unique`, "code");
    const hint =
      positions.length > 0
        ? `; only its outermost line matches, at line ${listed}`
        : nearestLine(codeLines, fragmentLines[from] ?? "");
    throw invalid(
      `${subject} is not found${hint}. Include two or three unchanged lines on each side, exactly as workflow_read shows them`,
      "code",
    );
  }

  const start = locate("start", first, 1, 0);
  const end = locate("end", last, -1, start + Math.min(1, last - first));
  const inner = fragment.slice(first + 1, last);
  return [...lines.slice(0, start + 1), ...inner, ...lines.slice(Math.max(end, start + 1))];
}

function nearestLine(codeLines: string[], line: string): string {
  const candidates = codeLines.map((text) => text.slice(0, 200));
  const near = closest(line.slice(0, 200), candidates);
  return `; the nearest is line ${candidates.indexOf(near) + 1}, ${showValue(near)}`;
}
