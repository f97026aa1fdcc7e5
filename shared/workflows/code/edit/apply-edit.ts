/**
 * Applies a partial edit to a workflow's code. The edit consists of fragments, separated by marker lines such as
 * "// ... existing code ...". Each fragment is a stretch of the new code. Its unchanged lines, and the names that it
 * declares, say which stretch of the old code it replaces:
 *
 *   code      fragment    result
 *   a();                  a();
 *   b();      b();        b();
 *   old();    added();    added();
 *   c();      c();        c();
 */

import { invalid, ShoalError } from "../../../util/errors.ts";
import { FOOTER } from "../module-format.ts";
import { depthChangeOf, type Line, readLines, statementsAt } from "./lines.ts";
import { notFound, placeFragment, type Range } from "./place-fragment.ts";
import { splitIntoStatements } from "./readings.ts";

const MAX_FRAGMENTS = 100;
const ELLIPSIS_COMMENT = /^(\/\/|\/\*) *((\.{3}|…).*|.*(\.{3}|…) *(\*\/)?)$/;
/** Models vary the words. A marker that was taken for a comment would delete the code that it stands for. */
const MARKER_WORDS = /^\W*(keep |the )?(existing|unchanged|remaining|rest of|other|previous|same)\b/i;
const FUNCTION = /^(async )?function\b/;
/** Every module has these, so text with neither can only be a fragment. */
const PART_OF_MODULE = /\bWORKFLOW_NODES\b|\bpf-bootstrap\b/;

/** Returns the edited code. A module with no markers replaces all of the code. */
export function applyEdit(code: string, edit: string): string {
  const parts = splitAtMarkers(edit.split("\n"), code);
  const isModule = PART_OF_MODULE.test(edit) && !isOnlyFunctions(readLines(edit.split("\n")));
  if (parts.length === 1 && (isModule || !edit.trim())) return edit;
  const fragments = parts.filter((lines) => lines.some((line) => line.trim()));
  if (fragments.length === 0 || fragments.length > MAX_FRAGMENTS) {
    throw invalid(
      `code must have 1 to ${MAX_FRAGMENTS} fragments between its markers, got ${fragments.length}`,
      "code",
    );
  }
  let edited: Edited = { lines: code.split("\n"), next: { start: 0, end: Infinity } };
  for (const [index, fragment] of fragments.entries()) {
    try {
      edited = applyFragment(edited, fragment);
    } catch (error) {
      if (!(error instanceof ShoalError)) throw error;
      const note =
        edited.lines.length === code.split("\n").length
          ? ""
          : " Lines are counted with the earlier fragments applied.";
      throw invalid(`Nothing was saved. Fragment ${index + 1} ${error.message}.${note}`, "code");
    }
  }
  return edited.lines.join("\n");
}

function splitAtMarkers(lines: string[], code: string): string[][] {
  const codeLines = new Set(code.split("\n").map((line) => line.trim()));
  const isEllipsis = (text: string) => text.length < 200 && ELLIPSIS_COMMENT.test(text);
  const isWorded = (text: string) =>
    isEllipsis(text) && (/existing code/i.test(text) || (MARKER_WORDS.test(text) && !codeLines.has(text)));
  const texts = lines.map((line) => line.trim());
  if (!texts.some(isWorded)) return [lines];
  const parts: string[][] = [[]];
  for (const [at, text] of texts.entries()) {
    if (isWorded(text) || (isEllipsis(text) && !/\w/.test(text))) parts.push([]);
    else parts.at(-1)?.push(lines[at] as string);
  }
  return parts;
}

/** Functions, with their comments and their registrations on `global`, mean the same wherever they stand. */
function isOnlyFunctions(lines: Line[]): boolean {
  const texts = splitIntoStatements(lines).map(({ first }) => lines[first]?.text ?? "");
  return (
    lines.at(-1)?.depthAfter === 0 &&
    texts.some((text) => FUNCTION.test(text)) &&
    texts.every((text) => FUNCTION.test(text) || /^(global\.|\/[/*]|\*)/.test(text))
  );
}

interface Edited {
  lines: string[];
  /** Fragments usually come in order, and one that opens a block is followed by the rest of that block. */
  next: Range;
}

function applyFragment({ lines, next }: Edited, texts: string[]): Edited {
  const [code, fragment] = [readLines(lines), readLines(texts)];
  const [first, last] = [fragment[0], fragment.at(-1)] as [Line, Line];
  const replacement = texts.slice(first.index, last.index + 1);
  const range = placeFragment(code, fragment, next);
  if (!range) {
    const footer = lines.findIndex((line) => line.trim() && FOOTER.startsWith(`${line.trim()}\n`));
    if (footer < 0 || !isOnlyFunctions(fragment)) throw notFound(code, fragment);
    return { lines: lines.toSpliced(footer, 0, ...replacement, ""), next };
  }

  // Context is often sent without its indentation.
  for (const [at, old = ""] of [
    [0, lines[range.start]],
    [replacement.length - 1, lines[range.end - 1]],
  ] as const)
    if (replacement[at]?.trim() === old.trim()) replacement[at] = old;
  const edited = [...lines.slice(0, range.start), ...replacement, ...lines.slice(range.end)];
  const start = range.start + replacement.length;
  return {
    lines: edited,
    next: { start, end: depthChangeOf(last) > 0 ? endOfBlock(edited, start - 1) : Infinity },
  };
}

function endOfBlock(texts: string[], opening: number): number {
  const lines = readLines(texts);
  const block = statementsAt(lines)[lines.findIndex(({ index }) => index === opening)];
  return (lines[block?.last ?? -1]?.index ?? Infinity) + 1;
}
