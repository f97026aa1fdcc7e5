// biome-ignore-all lint/style/noNonNullAssertion: every position here comes from the list that it indexes
/** Decides which lines of the code a fragment replaces, or explains why that cannot be decided. */

import { closest } from "fastest-levenshtein";
import { invalid } from "../../../util/errors.ts";
import { showValue } from "../../../util/validate.ts";
import {
  depthChangeOf,
  isDistinctive,
  isSameLine,
  type Line,
  resembles,
  type Statement,
  statementsAt,
  subjectOf,
  wordOverlapOf,
} from "./lines.ts";
import { FragmentReader, lengthOf, type Reading, splitIntoStatements, TooManyReadings } from "./readings.ts";

const MAX_PLACES_SHOWN = 6;
const ADVICE = "Start and end it with an unchanged line that the code has only once";

/** Lines of the text, from `start` up to but not including `end`. */
export interface Range {
  start: number;
  end: number;
}

/**
 * Returns undefined if nothing in the fragment is in the code. `expected` is where the earlier fragments suggest that
 * this one is. It only decides between readings that are otherwise equally good.
 */
export function placeFragment(code: Line[], fragment: Line[], expected: Range): Range | undefined {
  const readings = likeliest(readingsOf(code, fragment));
  if (readings.length === 0) return placeChangedLine(code, fragment);
  const rangeOf = ({ first, last }: Statement) => ({ start: code[first]!.index, end: code[last]!.index + 1 });
  const whereExpected = readings.filter(({ replaced }) => {
    const { start } = rangeOf(replaced);
    return start >= expected.start && start < expected.end;
  });
  const [reading, ...others] = whereExpected.length === 1 ? whereExpected : readings;
  if (others.length > 0) {
    const places = readings.slice(0, MAX_PLACES_SHOWN).map(({ replaced }) => describe(rangeOf(replaced)));
    const more = readings.length > MAX_PLACES_SHOWN ? ", among others" : "";
    throw invalid(`could belong at ${places.join(" or at ")}${more}. ${ADVICE}`);
  }
  const { replaced, matched } = reading!;
  return rangeOf({
    first: replaced.first - linesReplacedBy(fragment.slice(0, matched.first), code, replaced.first, -1),
    last: replaced.last + linesReplacedBy(fragment.slice(matched.last + 1), code, replaced.last, 1),
  });
}

/**
 * A line with no context cannot be an addition, because nothing says where it would go. So it replaces the one line
 * that it is clearly a version of. That does not hold for a declaration or an entry of a list, such as an edge, which
 * could go anywhere among its like.
 */
function placeChangedLine(code: Line[], fragment: Line[]): Range | undefined {
  const line = fragment[0]!;
  const subject = subjectOf(line);
  if (fragment.length > 1 || line.name || !subject || subject.startsWith("global.")) return undefined;
  const [old, ...others] = code.filter(
    (old) => subjectOf(old) === subject && wordOverlapOf(old, line) >= 0.4,
  );
  if (!old || others.length > 0 || wordOverlapOf(old, line) < 2 / 3) return undefined;
  return depthChangeOf(old) === depthChangeOf(line) ? { start: old.index, end: old.index + 1 } : undefined;
}

/** Shows two lines from near their first difference. Cut at the same length, they would look the same. */
function showBoth(a: string, b: string): [string, string] {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const show = (text: string) => showValue(same > 45 ? `…${text.slice(same - 20).toWellFormed()}` : text);
  return [show(a), show(b)];
}

function readingsOf(code: Line[], fragment: Line[]): Reading[] {
  try {
    return new FragmentReader(code, fragment).readings();
  } catch (error) {
    throw error instanceof TooManyReadings ? invalid(`could belong in many places. ${ADVICE}`) : error;
  }
}

const describe = ({ start, end }: Range) =>
  end - start === 1 ? `line ${end}` : `lines ${start + 1} to ${end}`;

/**
 * A changed line may by chance equal a line further on, and make the reading that deletes everything in between
 * score best. So a reading that deletes less stays in the running if it scores almost as well.
 */
function likeliest(readings: Reading[]): Reading[] {
  const top = readings.reduce((max, { score }) => Math.max(max, score), -Infinity);
  const best = readings.find(({ score }) => score === top);
  const sizeChange = ({ replaced, matched }: Reading) => Math.abs(lengthOf(replaced) - lengthOf(matched));
  return readings.filter(
    (reading) =>
      reading.score === top ||
      (reading.score >= top - 1.5 &&
        reading.replaced.first >= best!.replaced.first &&
        reading.replaced.last <= best!.replaced.last &&
        sizeChange(reading) < sizeChange(best!)),
  );
}

/**
 * New lines at one end of a fragment are added, unless they look like new versions of their neighbours in the code.
 * Returns how many lines they replace, going from the line `from` in the direction of `step`.
 */
function linesReplacedBy(added: Line[], code: Line[], from: number, step: 1 | -1): number {
  const statements = splitIntoStatements(added);
  const endingOf = (lines: Line[], { first, last }: Statement) =>
    lines.slice(first + 1, last + 1).findLast(isDistinctive)?.text;
  // If a block under a new name ends the fragment as its neighbour ends, it may be that block renamed.
  const ending = step === 1 && statements.length > 0 && endingOf(added, statements.at(-1)!);
  for (const neighbour of neighbouringStatements(code, from, step, statements.length)) {
    const old = code[neighbour.first]!;
    const similar =
      ending && ending === endingOf(code, neighbour)
        ? statements.at(-1)
        : statements.find(({ first }) => resembles(added[first]!, old));
    if (!similar) continue;
    const line = added[similar.first]!;
    // There is no room for both if they open the same block, or if both return.
    const opensSameBlock = depthChangeOf(line) > 0 && depthChangeOf(line) === depthChangeOf(old);
    if (added.length === 1 && opensSameBlock && neighbour.first === from + step) return 1;
    if (added.length === 1 && [line, old].every(({ text }) => /^return\b/.test(text)))
      return lengthOf(neighbour);
    const [shown, shownOld] = showBoth(line.text, old.text);
    throw invalid(
      `has ${shown}, which could be an addition or could replace line ${old.index + 1}, ${shownOld}. ${step === 1 ? "End" : "Start"} the fragment with an unchanged line`,
    );
  }
  return 0;
}

/** The nearest statements on one side of a line, up to the edge of the block that it is in. */
function neighbouringStatements(code: Line[], from: number, step: 1 | -1, count: number): Statement[] {
  const startingAt = statementsAt(code);
  const found: Statement[] = [];
  for (let at = from + step; code[at] && found.length < count; ) {
    const endsHere = step === -1 && startingAt.find(({ first, last }) => last === at && first < at);
    const statement = endsHere || { first: at, last: step === 1 ? startingAt[at]!.last : at };
    found.push(statement);
    if (lengthOf(statement) === 1 && depthChangeOf(code[at]!) !== 0) break;
    at = step === 1 ? statement.last + 1 : statement.first - 1;
  }
  return found;
}

/** The error for a fragment that has no reading. */
export function notFound(code: Line[], fragment: Line[]): Error {
  const numberOf = (line: Line) => code.find((each) => isSameLine(each, line))?.index;
  const [first, last] = [numberOf(fragment[0]!), numberOf(fragment.at(-1)!)];
  if (first !== undefined && last !== undefined && fragment.length > 1) {
    return invalid(
      `starts as line ${first + 1} does and ends as line ${last + 1} does, but the code between them does not fit it. Use one fragment for each place, with a marker line between them`,
    );
  }
  const { text } = first === undefined ? fragment[0]! : fragment.at(-1)!;
  const texts = code.map((line) => line.text.slice(0, 200));
  const near = code[texts.indexOf(closest(text.slice(0, 200), texts))];
  const [shown, shownNear] = showBoth(text, near?.text ?? "");
  const hint = near ? ` The nearest is line ${near.index + 1}, ${shownNear}.` : "";
  return invalid(`has ${shown}, which is not in the code.${hint} ${ADVICE}`);
}
