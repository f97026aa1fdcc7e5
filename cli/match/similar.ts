import { rankingTable } from "../../shared/files/output/match-table.ts";
import { similarityOptions } from "../../shared/match/option-schemas.ts";
import { formatRanking, rankItems } from "../../shared/match/similar/similarity-search.ts";
import { createPlaceholderTest, filePlaceholders } from "../../shared/match/text/placeholders.ts";
import { rowsOfBatch } from "../../shared/match/text/row-batch.ts";
import { invalid } from "../../shared/util/errors.ts";
import { wholeNumber } from "../../shared/util/fields.ts";
import { validate } from "../../shared/util/validate.ts";
import { type FileFlags, ignoreValuesOf, parseNumberFlag } from "./flags.ts";
import { createFileReader, inputFile, readInput } from "./input.ts";
import { prepareOutput } from "./output.ts";
import { createStatusLine } from "./status.ts";

interface SimilarFlags extends FileFlags {
  top: string;
  smart?: true;
  exclude?: string[];
  split: string;
}

export async function searchFile(term: string, path: string, flags: SimilarFlags): Promise<void> {
  const status = createStatusLine(flags.quiet);
  const output = await prepareOutput(flags, [path]);
  if (flags.exclude && !flags.smart) throw invalid("--exclude needs --smart");
  const options = validate(similarityOptions, {
    maxResults: parseNumberFlag("--top", wholeNumber(1), flags.top),
    useSmartExtraction: flags.smart,
    excludePatterns: flags.exclude,
    splitValue: flags.split,
  });

  const ignoreValues = ignoreValuesOf(flags) ?? filePlaceholders;
  const input = await readInput(createFileReader(inputFile(path, flags), status), ignoreValues);
  const isPlaceholder = createPlaceholderTest(ignoreValues);
  const texts = rowsOfBatch(input.texts);
  const filledRows = texts.flatMap((text, row) => (text && !isPlaceholder(text) ? [row] : []));
  if (filledRows.length === 0) throw invalid(`${path} has no rows to search`);
  const items = filledRows.map((row) => texts[row] ?? "");
  const rank = flags.remote ? (await import("./remote.ts")).rankRemotely : rankItems;
  const ranked = await rank(term, items, options);
  const rows = ranked.map(({ index, distance }) => ({ index: filledRows[index] ?? index, distance }));
  status.clear();
  if (output.isJson) await output.write([`${JSON.stringify(formatRanking(term, items, options, ranked))}\n`]);
  else await output.writeTable(rankingTable(input, rows));
  status.finish(`Searched ${input.description}`);
}
