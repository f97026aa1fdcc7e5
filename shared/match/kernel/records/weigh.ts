import { greater, lesser } from "../support/floats";
import { Span } from "../support/span";
import {
  BLANK,
  CLOSE,
  CONTAINED,
  DIFFERENT,
  LEVEL_COUNT,
  levelOf,
  PARTIAL,
  SAME,
  SWAPPED,
  sharedRarityOf,
  similarityOf,
  typicalSimilarity,
} from "./comparison";
import {
  areContactsWithOneName,
  areJoinedByCode,
  haveSameNameAndEmail,
  lookLikeBranches,
  lookLikeNamesakes,
  lookLikeRelatives,
  lookLikeVariants,
  restsOnSimilarName,
  sharesAnything,
} from "./doubts";
import {
  fieldCount,
  fieldKinds,
  importances,
  matchRates,
  maxWeights,
  modelRowCount,
  nonMatchRates,
  priorOdds,
  secondTableStart,
  weightLimits,
} from "./layout";
import { Cell, COORDINATE, cellOf, hasWords, IDENTIFIER, POSTCODE, TEXT } from "./record";

// Turns a pair's comparisons into two numbers. All logarithms are natural.
//
// The evidence says whether the rows are alike by more than chance. It is the sum of the fields' weights, and
// a weight is the logarithm of how much more often matches compare in this way than non-matches do (the
// Fellegi-Sunter model).
//
// The agreement says how much of the two rows is alike, from 0 to 1. Two albums by one artist have plenty of
// evidence but little agreement.

/** Rare shared words can add this much to the weight of a level. */
const MAX_RARITY_BONUS: f32 = 2;
/** Within a level, this much weight is added for each 1 of similarity, which ranks similar candidates. */
const SIMILARITY_SLOPE: f32 = 6;
/**
 * In a reconcile, agreement adds to the evidence. The weights level off once a few rare words are shared, so
 * they hardly tell a product from the next model in its range.
 */
const AGREEMENT_SLOPE: f32 = 7;
const NEUTRAL_AGREEMENT: f32 = 0.65;
/** The highest log odds for a pair that lacks what it takes to identify anything. */
const MAX_DOUBTFUL_ODDS: f32 = -1.5;

/** Relatives and variants keep only this share of their agreement. */
const NEAR_MISS_SHARE: f32 = 0.45;
/** Rows that look like branches keep more, because a firm may have moved. */
const BRANCH_SHARE: f32 = 0.7;
/** The same name and email give at least this agreement and these log odds. A unique code gives the agreement. */
const CERTAIN_AGREEMENT: f32 = 0.9;
const LIKELY_ODDS: f32 = 2;
const SAME_NAME_AGREEMENT: f32 = 0.8;
/** A field whose weight another limits to this many eighths often agrees when that one does. */
const MAX_FOLLOWING_LIMIT: u8 = 12;

// The results of `weighPair`.
export let evidence: f32 = 0;
export let agreement: f32 = 0;

/** Writes each field's weight to `weights`. `spare` needs space for one number for each field. */
export function weighPair(
  rowA: u32,
  rowB: u32,
  comparisons: Span<u32>,
  weights: Span<f32>,
  spare: Span<u32>,
): void {
  let isIdentical = true;
  let agreeing: u32 = 0;
  let importanceSum: f32 = 0;
  let similaritySum: f32 = 0;
  for (let field: u32 = 0; field < fieldCount; field++) {
    const packed = comparisons[field];
    weights[field] = 0;
    const a = cellOf(rowA, field);
    const b = cellOf(rowB, field);
    if (levelOf(packed) !== SAME && (a.length | b.length) !== 0) isIdentical = false;
    if (packed === BLANK) continue;
    const weight = lesser(weightOf(field, packed, a, b), maxWeights[field]);
    const share: f32 =
      weight < 0 && mayBePlace(field) && followsDifferingField(field, comparisons) ? 0.25 : 1;
    weights[field] = weight * share;
    const lengthFactor: f32 = hasWords(field) ? sqrt(f32(min(min(a.length, b.length), 35) + 1) / 12) : 1;
    const importance = importances[field] * lengthFactor * share;
    importanceSum += importance;
    similaritySum +=
      importance * (fieldKinds[field] === COORDINATE ? nearnessOf(field, packed) : similarityOf(packed));
    if (weight <= 0) continue;
    let at = agreeing++;
    for (; at > 0 && weights[spare[at - 1]] < weight; at--) spare[at] = spare[at - 1];
    spare[at] = field;
  }
  limitDependentFields(spare, agreeing, comparisons, weights);

  evidence = 0;
  for (let field: u32 = 0; field < fieldCount; field++) {
    weights[field] += withinLevelWeight(field, comparisons[field]);
    evidence += weights[field];
  }
  agreement = importanceSum > 0 ? similaritySum / importanceSum : 0;
  // Identical rows are duplicates even in a table that has no others, unless their values are all common.
  if (isIdentical && importanceSum > 0) evidence += greater(0, -Mathf.log(f32(modelRowCount)) - priorOdds);
  const isNearMiss = lookLikeRelatives(rowA, comparisons, weights) || lookLikeVariants(rowA, comparisons);
  if (isNearMiss) agreement *= NEAR_MISS_SHARE;
  else if (haveSameNameAndEmail(rowA, comparisons, weights)) {
    agreement = greater(agreement, CERTAIN_AGREEMENT);
    evidence = greater(evidence, LIKELY_ODDS - priorOdds + evidence / 100);
  } else if (lookLikeBranches(rowA, comparisons)) agreement *= BRANCH_SHARE;
  else if (agreement < SAME_NAME_AGREEMENT && areContactsWithOneName(rowA, comparisons, weights))
    agreement = (agreement + 3 * SAME_NAME_AGREEMENT) / 4;
  // A dedupe judges low agreement against the rest of the table. A reconcile goes by the evidence.
  if (secondTableStart > 0 && !isNearMiss) evidence += AGREEMENT_SLOPE * (agreement - NEUTRAL_AGREEMENT);
  if (!isNearMiss && areJoinedByCode(rowA, comparisons)) agreement = greater(agreement, CERTAIN_AGREEMENT);
  const doubtful = MAX_DOUBTFUL_ODDS - priorOdds + evidence / 100;
  if (evidence <= doubtful) return;
  if (
    (isNearMiss && secondTableStart > 0) ||
    !sharesAnything(comparisons) ||
    restsOnSimilarName(rowA, comparisons, weights) ||
    lookLikeNamesakes(rowA, comparisons, weights)
  )
    evidence = doubtful;
}

function weightOf(field: u32, packed: u32, a: Cell, b: Cell): f32 {
  const level = levelOf(packed);
  const rates = field * LEVEL_COUNT;
  const ifSame = matchRates[rates + SAME] - greater(a.chance, b.chance);
  if (level === SAME) return greater(0, ifSame);
  let chance = nonMatchRates[rates + level];
  if (hasWords(field) && level !== SWAPPED && level < PARTIAL + 4)
    chance = greater(chance - MAX_RARITY_BONUS, lesser(chance, -sharedRarityOf(packed) - 0.7));
  // A near miss never counts for more than the same value would.
  const limit = level === CLOSE ? ifSame : matchRates[rates + SAME] - lesser(a.chance, b.chance);
  return lesser(matchRates[rates + level] - chance, greater(0, limit));
}

/**
 * Two kilometres are far in a list of one town's shops, and near in a list of the world's towns. So a distance
 * counts by how rare it is in the table, and almost in full if a row seldom has another that near by chance.
 */
function nearnessOf(field: u32, packed: u32): f32 {
  const rarity = nonMatchRates[field * LEVEL_COUNT + levelOf(packed)] / -Mathf.log(f32(modelRowCount + 100));
  return greater(similarityOf(packed), lesser(0.95, rarity));
}

function withinLevelWeight(field: u32, packed: u32): f32 {
  const level = levelOf(packed);
  if (!hasWords(field) || level <= SAME || level === SWAPPED || level === DIFFERENT) return 0;
  return (
    SIMILARITY_SLOPE * (level === CONTAINED ? 0.7 : 1) * (similarityOf(packed) - typicalSimilarity(level))
  );
}

/**
 * Once the postcode agrees, it is no surprise that the city does. So each agreeing field's weight is limited
 * by every stronger one. `weightLimits` has a limit in eighths for each two fields, and for whether each of
 * them agrees fully or in part. `agreeing` lists the fields, the strongest first.
 */
function limitDependentFields(
  agreeing: Span<u32>,
  count: u32,
  comparisons: Span<u32>,
  weights: Span<f32>,
): void {
  for (let at: u32 = 0; at < count; at++) {
    const field = agreeing[at];
    agreeing[at] = 2 * field + u32(levelOf(comparisons[field]) > CLOSE);
    const weight = weights[field];
    const isSameCode = fieldKinds[field] === IDENTIFIER && levelOf(comparisons[field]) === SAME;
    for (let stronger: u32 = 0; stronger < at; stronger++) {
      // Similar titles have similar model numbers, but they do not explain the very same one.
      if (isSameCode && (agreeing[stronger] & 1) !== 0) continue;
      const limit = weightLimits[agreeing[stronger] * 2 * fieldCount + agreeing[at]];
      const reverse = weightLimits[agreeing[at] * 2 * fieldCount + agreeing[stronger]];
      weights[field] = lesser(weights[field], f32(limit) / 8);
      // The stronger field may be the one that follows, as a rare surname follows an address.
      if (reverse <= MAX_FOLLOWING_LIMIT && ((agreeing[at] | agreeing[stronger]) & 1) === 0)
        weights[field] = lesser(
          weights[field],
          greater(0, weight + f32(reverse) / 8 - weights[agreeing[stronger] >> 1]),
        );
    }
  }
}

function mayBePlace(field: u32): bool {
  const kind = fieldKinds[field];
  return kind === TEXT || kind === POSTCODE || kind === COORDINATE;
}

/** Someone who has moved has another street, postcode and city. That is one difference, not three. */
function followsDifferingField(field: u32, comparisons: Span<u32>): bool {
  for (let other: u32 = 0; other < fieldCount; other++) {
    if (other === field || levelOf(comparisons[other]) < PARTIAL + 3 || !mayBePlace(other)) continue;
    const limit = weightLimits[2 * other * 2 * fieldCount + 2 * field];
    const reverse = weightLimits[2 * field * 2 * fieldCount + 2 * other];
    // Of two fields that follow each other, only the more important one counts in full.
    const yields =
      reverse > MAX_FOLLOWING_LIMIT ||
      importances[field] < importances[other] ||
      (importances[field] === importances[other] && field > other);
    if (limit <= MAX_FOLLOWING_LIMIT && yields) return true;
  }
  return false;
}
