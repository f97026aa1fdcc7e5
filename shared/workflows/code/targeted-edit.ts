/** A partial edit: fragments between marker lines, each of which replaces the lines from its first to its last. */

import { closest } from "fastest-levenshtein";
import { invalid } from "../../util/errors.ts";
import { showValue } from "../../util/validate.ts";

const MARKER = /^\s*\/\/\s*(\.{3}|…)\s*existing code\s*(\.{3}|…)\s*$/i;
const LEAST_CONTEXT = 2;
const MOST_FRAGMENTS = 100;
/** More than this tells no places apart that matter, and comparing it everywhere would be slow. */
const MOST_CONTEXT = 20;

/** Code without markers replaces the whole. */
export function applyEdit(code: string, edit: string): string {
  const fragments: string[][] = [[]];
  for (const line of edit.split("\n")) {
    if (MARKER.test(line)) fragments.push([]);
    else fragments.at(-1)?.push(line);
  }
  if (fragments.length === 1) return edit;
  const filled = fragments.filter((lines) => lines.some((line) => line.trim()));
  if (filled.length === 0 || filled.length > MOST_FRAGMENTS) {
    throw invalid(
      `code must hold 1 to ${MOST_FRAGMENTS} fragments between its markers, got ${filled.length}`,
      "code",
    );
  }
  return filled
    .reduce((lines, fragment, index) => applyFragment(lines, fragment, index + 1), code.split("\n"))
    .join("\n");
}

function applyFragment(lines: string[], fragment: string[], number: number): string[] {
  const known = lines.map((line) => line.trim());
  const given = fragment.map((line) => line.trim());
  const [first, last] = [given.findIndex(Boolean), given.findLastIndex(Boolean)];

  /** The places where the most of the fragment's lines agree, reading inwards from its line `from`. */
  function locate(side: string, from: number, step: 1 | -1, earliest: number): number {
    const scores = known.map((_, at) => {
      let run = 0;
      while (
        at >= earliest &&
        run < Math.min(MOST_CONTEXT, last - first + 1) &&
        known[at + step * run] === given[from + step * run]
      )
        run++;
      // A blank line outside the fragment's text may be context, or may only be spacing around the marker.
      const blank = run === 1 && given[from - step] === "" && known[at - step] === "" ? 1 : 0;
      return run + blank;
    });
    const best = scores.reduce((most, score) => Math.max(most, score), 0);
    const places = scores.flatMap((score, at) => (best > 0 && score === best ? [at] : []));
    // A changed line may happen to agree with a place further on, and all that lies between would be lost.
    const misfit = (at: number) => Math.abs(at - earliest - (last - first - 1));
    const isRival = (score: number, at: number) =>
      score >= Math.max(LEAST_CONTEXT, best - 1) &&
      at < (places[0] ?? 0) &&
      misfit(at) < misfit(places[0] ?? 0);
    if (step === -1) places.unshift(...scores.flatMap((score, at) => (isRival(score, at) ? [at] : [])));
    if (best >= LEAST_CONTEXT && places.length === 1) return places[0] as number;

    const listed = places
      .slice(0, 10)
      .map((at) => at + 1)
      .join(", ");
    const subject = `Fragment ${number}: the context at its ${side}, ${showValue(given[from])},`;
    if (best >= LEAST_CONTEXT)
      throw invalid(`${subject} is found at lines ${listed}. Add unchanged lines until it is unique`, "code");
    const hint =
      places.length > 0
        ? `; that one line alone is at line ${listed}`
        : nearestLine(known, given[from] ?? "");
    throw invalid(
      `${subject} is not found${hint}. Give two or three unchanged lines on each side, as workflow_read shows them`,
      "code",
    );
  }

  const start = locate("start", first, 1, 0);
  const end = locate("end", last, -1, start + Math.min(1, last - first));
  const inner = fragment.slice(first + 1, last);
  return [...lines.slice(0, start + 1), ...inner, ...lines.slice(Math.max(end, start + 1))];
}

function nearestLine(known: string[], line: string): string {
  const candidates = known.map((text) => text.slice(0, 200));
  const near = closest(line.slice(0, 200), candidates);
  return `; the nearest is line ${candidates.indexOf(near) + 1}, ${showValue(near)}`;
}
