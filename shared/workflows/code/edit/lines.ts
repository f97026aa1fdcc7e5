/**
 * Describes lines of JavaScript well enough to tell which line of an edit stands for which line of the code. A
 * fragment of an edit is seldom valid by itself, so this counts brackets and does not parse.
 */

export interface Line {
  /** The position in the text, counting blank lines, from 0. */
  index: number;
  /** Without indentation. */
  text: string;
  /** What the line declares: a function, a variable or a node. */
  name?: string;
  /** How many brackets are open before the line, after it, and at the least within it. */
  depthBefore: number;
  depthAfter: number;
  lowestDepth: number;
}

/** A line with those up to its closing bracket. If it opens none, or that is never closed, it is the line alone. */
export interface Statement {
  /** Positions in the list of lines that are not blank. */
  first: number;
  last: number;
}

const STRINGS_AND_COMMENTS = /\\.|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`(?:\\.|[^`\\])*`|\/\/.*|\/\*.*?\*\//g;
const DECLARATION = /^(?:export )?(?:async )?(?:function\*?|class|const|let|var) +([\w$]+)/;
const NODE_ID = /^\{ *["']?id["']?: *["']([^"']+)["']/;
/** Longer lines are data, such as a table or an image, and are compared only as a whole. */
const MAX_SCANNED_CHARACTERS = 5000;

/** Leaves out blank lines. */
export function readLines(texts: string[]): Line[] {
  const lines: Line[] = [];
  let depth = 0;
  for (const [index, raw] of texts.entries()) {
    const text = raw.trim();
    if (!text) continue;
    const depthBefore = depth;
    let lowestDepth = depth;
    const scanned = text.length > MAX_SCANNED_CHARACTERS ? "" : text.replace(STRINGS_AND_COMMENTS, "");
    for (const [bracket] of scanned.matchAll(/[()[\]{}]/g)) {
      depth += "([{".includes(bracket) ? 1 : -1;
      lowestDepth = Math.min(lowestDepth, depth);
    }
    const nodeId = NODE_ID.exec(text === "{" ? text + texts[index + 1]?.trim() : text)?.[1];
    const name = nodeId ? `node ${nodeId}` : DECLARATION.exec(text)?.[1];
    lines.push({ index, text, name, depthBefore, depthAfter: depth, lowestDepth });
  }
  return lines;
}

/** Returns the statement that starts at each line. */
export function statementsAt(lines: Line[]): Statement[] {
  const statements = lines.map((_, at) => ({ first: at, last: at }));
  const open: { statement: Statement; depth: number }[] = [];
  for (const [at, { depthBefore, depthAfter }] of lines.entries()) {
    for (let top = open.at(-1); top && depthAfter <= top.depth; top = open.at(-1)) {
      top.statement.last = at;
      open.pop();
    }
    if (depthAfter > depthBefore) open.push({ statement: statements[at] as Statement, depth: depthBefore });
  }
  return statements;
}

export const depthChangeOf = ({ depthBefore, depthAfter }: Line) => depthAfter - depthBefore;

/** Two lines that declare the same name are versions of one line, whatever else differs. */
export const isSameLine = (a: Line, b: Line) => (a.name && b.name ? a.name === b.name : a.text === b.text);

/** Lines such as `}` and `try {` are in many places, so they say little about where an edit belongs. */
export const isDistinctive = ({ text, name }: Line) =>
  name !== undefined || /\w/.test(text.replace(/\b(try|catch *(\(\w*\))?|finally|else|do\b)/g, ""));

const wordsOf = ({ text }: Line) => new Set(text.match(/[\p{L}\p{N}_$]+/gu));
/** The keyword, the function that is called, or what is assigned to. */
export const subjectOf = ({ text }: Line) => /^(?:await )?([\w$.]+)/.exec(text)?.[1];

/** Whether one line could be the other after a change. */
export function resembles(a: Line, b: Line): boolean {
  if (a.name && b.name) return a.name === b.name;
  if (a.text === b.text || (subjectOf(a) !== undefined && subjectOf(a) === subjectOf(b))) return true;
  return wordOverlapOf(a, b) >= 0.5;
}

/** The fraction of the two lines' words that both have. */
export function wordOverlapOf(a: Line, b: Line): number {
  const [wordsOfA, wordsOfB] = [wordsOf(a), wordsOf(b)];
  const shared = [...wordsOfA].filter((word) => wordsOfB.has(word)).length;
  return shared && shared / (wordsOfA.size + wordsOfB.size - shared);
}
