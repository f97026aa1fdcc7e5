// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import type { ScoredPairs } from "../../pairs.ts";
import type { ComparedPairs } from "../index/compared-pairs.ts";
import type { RowDecisions } from "./decisions.ts";

/** Pairs of rows that may be related. ../../kernel/records/weigh.ts defines evidence and agreement. */
export interface Links {
  /** Two for each link, the lower row first. */
  rows: Uint32Array;
  /** It is Infinity or -Infinity if the user has decided the pair. */
  evidence: Float64Array;
  agreement: Float32Array;
}

/** Links with their probabilities. */
export interface ScoredLinks extends ScoredPairs {
  agreement: Float32Array;
}

export const sigmoid = (odds: number) => 1 / (1 + Math.exp(-odds));
export const logOdds = (probability: number) => Math.log(probability / (1 - probability));

/** The kernel reports one number for a pair: the evidence in its whole part, and the agreement in the rest. */
export function unpackLinks({ rows, scores }: ScoredPairs): Links {
  const links = {
    rows,
    evidence: new Float64Array(scores.length),
    agreement: new Float32Array(scores.length),
  };
  for (let link = 0; link < scores.length; link++) {
    const whole = Math.floor(scores[link]!);
    links.evidence[link] = whole / 65536;
    links.agreement[link] = (scores[link]! - whole) / 0.999;
  }
  return links;
}

/** The decided pairs must be the first of the pairs: `same`, and then `different`. */
export function linksOf({ count, rows, totals }: ComparedPairs, { same, different }: RowDecisions): Links {
  const links = { rows, evidence: new Float64Array(count), agreement: new Float32Array(count) };
  for (let link = 0; link < count; link++) {
    links.evidence[link] = totals[3 * link]!;
    links.agreement[link] = totals[3 * link + 1]!;
  }
  links.evidence.fill(Infinity, 0, same.length).fill(-Infinity, same.length, same.length + different.length);
  return links;
}

/** Each row's links: those of row r are `links[starts[r]]` up to `links[starts[r + 1]]`. */
export interface Adjacency {
  starts: Uint32Array;
  links: Uint32Array;
}

/** With `weights`, this lists only the links that weigh at least `minWeight`. */
export function listLinksByRow(
  rows: Uint32Array,
  rowCount: number,
  weights?: Float64Array,
  minWeight = 0,
): Adjacency {
  // Filling a new array is quicker than letting the first read and the first write each map its pages.
  const starts = new Uint32Array(rowCount + 2).fill(0);
  for (let end = 0; end < rows.length; end++)
    if (!weights || weights[end >> 1]! >= minWeight) starts[rows[end]! + 2]!++;
  for (let row = 2; row < starts.length; row++) starts[row]! += starts[row - 1]!;
  const links = new Uint32Array(starts[rowCount + 1]!);
  for (let end = 0; end < rows.length; end++)
    if (!weights || weights[end >> 1]! >= minWeight) links[starts[rows[end]! + 1]!++] = end >> 1;
  return { starts, links };
}

export const otherRow = (rows: Uint32Array, link: number, row: number) =>
  rows[2 * link]! ^ rows[2 * link + 1]! ^ row;

/**
 * Lists the links that reach the threshold. Scores that are equal to nine digits stay in their order. Each
 * link is packed with its score into one number, because sorting plain numbers is several times quicker.
 */
export function likeliestFirst(scores: Float64Array, threshold: number): Uint32Array {
  const packed = new BigUint64Array(scores.length);
  const halves = new Uint32Array(packed.buffer);
  let count = 0;
  for (let link = 0; link < scores.length; link++) {
    if (scores[link]! < threshold) continue;
    halves[2 * count] = link;
    halves[2 * count++ + 1] = Math.ceil((1 - scores[link]!) * 4e9);
  }
  packed.subarray(0, count).sort();
  const links = new Uint32Array(count);
  for (let at = 0; at < count; at++) links[at] = halves[2 * at]!;
  return links;
}
