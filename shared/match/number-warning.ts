// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import { formatNumber } from "../util/format-number.ts";
import { showValue } from "../util/validate.ts";
import type { DisplayList } from "./format-results.ts";
import { isGroups, type MatchFinding, type MatchTask } from "./task.ts";
import { foldCase } from "./text/characters.ts";
import { numbersIn } from "./text/numbers.ts";

/** A larger result is judged by a sample of this many entries, spread evenly over it. */
const MAX_CHECKED = 20_000;
const MIN_COUNT = 2;
const MIN_SHARE = 0.05;

const lettersOf = (text: string) => foldCase(text).replace(/\P{L}/gu, "");

/**
 * Returns a warning if many matches differ only in their numbers, as "Customer 1041" and "Customer 1047" do.
 * Such rows score high, but are seldom the same. `optionName` is what the user calls `numbers_must_match`.
 */
export function warnAboutNumbers(
  { options }: MatchTask,
  finding: MatchFinding,
  [a, b = a]: [DisplayList, DisplayList?],
  optionName: string,
): string | undefined {
  if (options.numbers_must_match) return undefined;
  const { length } = finding.scores;
  const step = Math.ceil(length / MAX_CHECKED);
  let matches = 0;
  let count = 0;
  let example: string | undefined;
  for (let start = 0; start < length; start += step) {
    // A fixed position in each step could keep missing the duplicates of a regular list.
    const at = start + (Math.floor(start * 0.618034) % Math.min(step, length - start));
    const [rowA, rowB] = isGroups(finding)
      ? [finding.representatives[at]!, at]
      : [finding.rows[2 * at]!, finding.rows[2 * at + 1]!];
    if (isGroups(finding) && rowA === rowB) continue;
    matches++;
    const textA = String(a.displayOf(rowA));
    const textB = String(b.displayOf(rowB));
    if (numbersIn(textA, options) === numbersIn(textB, options) || lettersOf(textA) !== lettersOf(textB))
      continue;
    count++;
    example ??= `${showValue(textA)} and ${showValue(textB)}`;
  }
  if (count < MIN_COUNT || count < MIN_SHARE * matches) return undefined;
  const amount =
    step === 1
      ? `${formatNumber(count)} of the ${formatNumber(matches)}`
      : `About ${Math.round((100 * count) / matches)}% of the`;
  return `${amount} matches differ only in their digits, such as ${example}. Set ${optionName} to keep such rows apart`;
}
