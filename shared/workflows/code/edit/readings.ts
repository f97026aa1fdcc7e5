// biome-ignore-all lint/style/noNonNullAssertion: every position here comes from the list that it indexes
/**
 * Lists the ways to read one fragment of an edit. The fragment's first and last statements are looked up in the
 * code, and the code from one to the other is replaced. Statements at either end that the code does not have are new.
 */

import {
  depthChangeOf,
  isDistinctive,
  isSameLine,
  type Line,
  resembles,
  type Statement,
  statementsAt,
} from "./lines.ts";

export interface Reading {
  /** The lines of the code that are replaced. */
  replaced: Statement;
  /** The lines of the fragment that stand for them. Any others are added before and after. */
  matched: Statement;
  /** How many lines agree at the two ends. */
  score: number;
}

/** More lines than this are not needed to tell places apart, and comparing them at every place would be slow. */
const MAX_CONTEXT_LINES = 20;
const MAX_READINGS = 1000;
/** How many statements at the ends may be taken as new, although the code has them somewhere else. */
const MAX_REPEATED_STATEMENTS = 3;

export const lengthOf = ({ first, last }: Statement) => last - first + 1;

/** Splits lines into consecutive statements. */
export function splitIntoStatements(lines: Line[]): Statement[] {
  const startingAt = statementsAt(lines);
  const statements: Statement[] = [];
  for (let at = 0; at < lines.length; at = startingAt[at]!.last + 1) statements.push(startingAt[at]!);
  return statements;
}

export class FragmentReader {
  readonly #code: Line[];
  readonly #codeStatements: Statement[];
  readonly #fragment: Line[];
  /** The words that the fragment has and does not declare. */
  readonly #usedNames: Set<string>;

  constructor(code: Line[], fragment: Line[]) {
    this.#code = code;
    this.#codeStatements = statementsAt(code);
    this.#fragment = fragment;
    this.#usedNames = new Set(fragment.flatMap(({ text }) => text.match(/[\w$]+/g) ?? []));
    for (const { name = "" } of fragment) this.#usedNames.delete(name);
  }

  /** Returns nothing if no part of the fragment is in the code, or if its ends do not fit together. */
  readings(): Reading[] {
    const statements = splitIntoStatements(this.#fragment);
    const isKnown = (statement: Statement) => this.#placesOf(statement).length > 0;
    const [from, to] = [statements.findIndex(isKnown), statements.findLastIndex(isKnown)];
    for (let skipped = 0; from >= 0 && skipped <= Math.min(MAX_REPEATED_STATEMENTS, to - from); skipped++) {
      const readings = Array.from({ length: skipped + 1 }, (_, atStart) => {
        const [start, end] = [from + atStart, to - skipped + atStart];
        const repeated = [...statements.slice(from, start), ...statements.slice(end + 1, to + 1)];
        return repeated.every((statement) => this.#mayRepeat(statement))
          ? this.#readingsBetween(statements[start]!, statements[end]!)
          : [];
      }).flat();
      if (readings.length > 0) return readings;
    }
    return [];
  }

  /** A module has each of its nodes, its functions and their registrations once. */
  #mayRepeat(statement: Statement): boolean {
    const isNode = this.#fragment[statement.first]!.name?.startsWith("node ");
    return this.#placesOf(statement).every(({ first }) => !isNode && this.#code[first]!.depthBefore > 0);
  }

  /** The parts of the code that a statement of the fragment may be a version of. */
  #placesOf(statement: Statement): Statement[] {
    const line = this.#fragment[statement.first]!;
    return this.#codeStatements.flatMap((place) => {
      const codeLine = this.#code[place.first]!;
      if (lengthOf(statement) > 1) return this.#isSameBlock(statement, place) ? [place] : [];
      if (!isSameLine(line, codeLine)) return [];
      return depthChangeOf(line) > 0 ? [{ first: place.first, last: place.first }] : [place];
    });
  }

  #isSameBlock(statement: Statement, place: Statement): boolean {
    const [opening, codeOpening] = [this.#fragment[statement.first]!, this.#code[place.first]!];
    if (isSameLine(opening, codeOpening) && isDistinctive(opening)) return true;
    if (lengthOf(place) === 1 || opening.name || codeOpening.name) return false;
    const inner = { first: statement.first + 1, last: statement.last };
    const codeInner = { first: place.first + 1, last: place.last };
    const [atStart, atEnd] = [this.#agreement(inner, codeInner, 1), this.#agreement(inner, codeInner, -1)];
    // The entries of a list, such as edges, often have a line in common.
    const needsAllLines = opening.text === "{" || !resembles(opening, codeOpening);
    if (needsAllLines && atStart.length < Math.min(lengthOf(inner), MAX_CONTEXT_LINES)) return false;
    return [...atStart, ...atEnd].some(isDistinctive);
  }

  /** The lines of the fragment that agree with the code, going inwards from the start (1) or the end (-1). */
  #agreement(matched: Statement, replaced: Statement, step: 1 | -1): Line[] {
    const side = step === 1 ? "first" : "last";
    const limit = Math.min(MAX_CONTEXT_LINES, lengthOf(matched), lengthOf(replaced));
    const lines: Line[] = [];
    for (let offset = 0; lines.length < limit; offset += step) {
      const line = this.#fragment[matched[side] + offset]!;
      if (!isSameLine(line, this.#code[replaced[side] + offset]!)) break;
      lines.push(line);
    }
    return lines;
  }

  #readingsBetween(start: Statement, end: Statement): Reading[] {
    const matched = { first: start.first, last: end.last };
    const candidates = this.#rangesBetween(start, end)
      .filter((replaced) => !this.#removesUsedDeclaration(replaced))
      .map((replaced) => {
        const atStart = this.#agreement(matched, replaced, 1).length;
        const atEnd = this.#agreement(matched, replaced, -1).length;
        const score =
          atStart +
          atEnd +
          this.#tieBreak(matched.first, replaced.first, 1) +
          this.#tieBreak(matched.last, replaced.last, -1);
        return {
          replaced,
          matched,
          score,
          atStart,
          atEnd,
          ...this.#brackets(matched, replaced, atStart, atEnd),
        };
      });
    const fitting = candidates.filter(({ isBalanced, leftDepth }) => isBalanced && leftDepth === undefined);
    if (fitting.length > 0) return fitting;
    // One fragment may open a block that a later one closes, or remove an `else`. That needs better context, and it
    // must not run from one function into the next.
    return candidates.filter(
      ({ replaced, atStart, atEnd, leftDepth = 1 }) =>
        leftDepth > 0 && (Math.min(atStart, atEnd) >= 2 || lengthOf(replaced) <= lengthOf(matched)),
    );
  }

  /** A line that only declares the same name is weaker evidence, and one with the same blank line beside it is stronger. */
  #tieBreak(at: number, codeAt: number, step: 1 | -1): number {
    const hasBlank = (lines: Line[], at: number) =>
      lines[at + step] && lines[at + step]!.index !== lines[at]!.index + step;
    if (this.#fragment[at]!.text !== this.#code[codeAt]!.text) return -0.25;
    return hasBlank(this.#fragment, at) && hasBlank(this.#code, codeAt) ? 0.25 : 0;
  }

  #removesUsedDeclaration({ first, last }: Statement): boolean {
    return this.#code
      .slice(first, last)
      .some(({ name = "", depthBefore }) => depthBefore === 0 && this.#usedNames.has(name));
  }

  #rangesBetween(start: Statement, end: Statement): Statement[] {
    if (start === end) return this.#placesOf(start).slice(0, MAX_READINGS);
    let [starts, ends] = [this.#placesOf(start), this.#placesOf(end)];
    if (starts.length * ends.length > MAX_READINGS) {
      const matched = { first: start.first, last: end.last };
      const best = (places: Statement[], agreementAt: (place: Statement) => Line[]) => {
        const counts = places.map((place) => agreementAt(place).length);
        const most = counts.reduce((max, count) => Math.max(max, count));
        return places.filter((_, at) => counts[at] === most);
      };
      const last = this.#code.length - 1;
      starts = best(starts, ({ first }) => this.#agreement(matched, { first, last }, 1));
      ends = best(ends, (place) => this.#agreement(matched, { first: 0, last: place.last }, -1));
      if (starts.length * ends.length > MAX_READINGS) throw new TooManyReadings();
    }
    return starts.flatMap((from) =>
      ends.filter((to) => to.first > from.last).map((to) => ({ first: from.first, last: to.last })),
    );
  }

  /**
   * Compares the brackets of the fragment with those of the code that it would replace. If that code leaves a block
   * in which the fragment stays, `leftDepth` is the depth that it goes down to.
   */
  #brackets(matched: Statement, replaced: Statement, atStart: number, atEnd: number) {
    const offset = this.#code[replaced.first]!.depthBefore - this.#fragment[matched.first]!.depthBefore;
    const isBalanced =
      this.#code[replaced.last]!.depthAfter === this.#fragment[matched.last]!.depthAfter + offset;
    const onlyAtEnd = Math.min(atEnd, Math.min(lengthOf(matched), lengthOf(replaced)) - atStart);
    const leftDepths = [
      [atStart, 0],
      [0, onlyAtEnd],
    ].flatMap(([skipStart = 0, skipEnd = 0]) => {
      const depth = lowestDepth(this.#code, replaced.first + skipStart, replaced.last - skipEnd);
      const fragmentDepth = lowestDepth(this.#fragment, matched.first + skipStart, matched.last - skipEnd);
      return depth < fragmentDepth + offset ? [depth] : [];
    });
    return { isBalanced, leftDepth: leftDepths.length > 0 ? Math.min(...leftDepths) : undefined };
  }
}

/** Both ends of a fragment are so common in the code that their combinations cannot all be tried. */
export class TooManyReadings extends Error {}

function lowestDepth(lines: Line[], first: number, last: number): number {
  let lowest = lines[first]?.depthBefore ?? lines[first - 1]!.depthAfter;
  for (let at = first; at <= last; at++) lowest = Math.min(lowest, lines[at]!.lowestDepth);
  return lowest;
}
