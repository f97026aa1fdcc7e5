import { type Command, Option } from "commander";
import { fileFormats } from "../../shared/files/table.ts";
import {
  clusterings,
  dedupeDefaults,
  dedupeFormats,
  reconcileDefaults,
  reconcileFormats,
  recordThreshold,
  scorers,
} from "../../shared/match/options.ts";
import { collectRepeated } from "../remote/define.ts";

const FILE_HELP =
  "a text, CSV, TSV, JSON, JSON Lines, xlsx, xls or Parquet file, optionally gzipped; - for standard input";

export const RAW_CELLS_HELP =
  "in CSV and TSV, put no ' in front of a cell that a spreadsheet would run as a formula";

const RECORDS_HELP = `
A table with several text columns is matched as records: Shoal works out what each
column holds and how much it counts, and the score is the probability of a match.
A list, or the column that --column names, is matched as strings.
`;

const DEDUPE_EXAMPLES = `
Examples:
  shoal dedupe contacts.xlsx --output grouped.csv
  shoal dedupe contacts.csv --merge --keep newest:updated
  shoal dedupe companies.csv --column name --clean --threshold 0.85`;

const RECONCILE_EXAMPLES = `
Examples:
  shoal reconcile signups.csv crm.csv --must-match zip --one-to-one --explain
  shoal reconcile invoices.csv crm.csv --column payer --column-b company --clean`;

export function addMatchCommands(program: Command): void {
  const dedupe = program
    .command("dedupe")
    .description("find the duplicates in a file, by whole records or by one column")
    .addHelpText("after", RECORDS_HELP + DEDUPE_EXAMPLES)
    .argument("<file>", FILE_HELP);
  addMatchFlags(dedupe, dedupeDefaults)
    .addOption(
      new Option(
        "--clustering <kind>",
        "how strings are grouped: with representative (the default), each row matches its group's first row; with connected, a chain of matches is enough",
      ).choices(clusterings),
    )
    .addOption(
      new Option(
        "--format <format>",
        "what to output; the default is every row with its group, or index_pairs with --json",
      ).choices([...dedupeFormats, "merged_records"]),
    );
  addRecordFlags(dedupe)
    .option("--merge", "output one row for each group, with its blanks filled from the others")
    .option(
      "--keep <row>",
      "only with --merge: the row to start from: fullest (the default), first or newest:COLUMN",
    );
  addFileFlags(dedupe).action(async (file, flags) => (await import("./dedupe.ts")).dedupeFile(file, flags));

  const reconcile = program
    .command("reconcile")
    .description("for each row of one file, find the best matches in another file")
    .addHelpText("after", RECORDS_HELP + RECONCILE_EXAMPLES)
    .argument("<a>", FILE_HELP)
    .argument("<b>", "the file in which to look for matches");
  addMatchFlags(reconcile, reconcileDefaults).addOption(
    new Option("--format <format>", "what to output")
      .choices(reconcileFormats)
      .default(reconcileDefaults.output_format),
  );
  addRecordFlags(reconcile).option("--one-to-one", "use no row of the second file twice");
  addFileFlags(reconcile)
    .optionsGroup("Reading:")
    .option("--column-b <name>", "like --column, for the second file only", collectRepeated)
    .option("--sheet-b <name>", "like --sheet, for the second file only")
    .option("--header-row-b <number>", "like --header-row, for the second file only")
    .option("--encoding-b <name>", "like --encoding, for the second file only")
    .action(async (a, b, flags) => (await import("./reconcile.ts")).reconcileFiles(a, b, flags));

  const similar = program
    .command("similar")
    .description("find the rows nearest to a term, by edit distance")
    .argument("<term>", "the text to look for")
    .argument("<file>", FILE_HELP)
    .optionsGroup("Matching:")
    .option("--top <count>", "how many rows to output", "5")
    .option(
      "--smart",
      "treat rows as file paths and compare their parts, ignoring extensions, versions and dates",
    )
    .option("--exclude <word>", "with --smart, a word to ignore (repeatable)", collectRepeated)
    .option("--split <text>", "with --smart, the text that separates the parts of a path", "/");
  addFileFlags(similar).action(async (term, file, flags) =>
    (await import("./similar.ts")).searchFile(term, file, flags),
  );
}

function addMatchFlags(
  command: Command,
  defaults: { similarity_threshold: number; top_k: number | "all" },
): Command {
  return command
    .optionsGroup("Cleaning strings (affects the comparison, not the output):")
    .option("--clean", "turn on the next five options")
    .option("--lowercase", "ignore case")
    .option("--remove-punctuation", "ignore punctuation and symbols")
    .option("--fold-accents", "ignore accents, so that é matches e")
    .option("--strip-company-suffixes", "ignore a trailing Inc, Ltd, GmbH or similar")
    .option("--fold-spelling", 'read & as "and", and Mueller as Müller if both occur')
    .option("--no-fold-spelling", "with --clean, leave out --fold-spelling")
    .option("--token-sort", "ignore the order of words")
    .optionsGroup("Matching:")
    .option(
      "--threshold <score>",
      `the minimum score of a match, from 0 to 1 (default: ${defaults.similarity_threshold} for strings, ${recordThreshold} for records)`,
    )
    .addOption(
      new Option(
        "--scorer <name>",
        "how similarity is scored; the default is records for a table, and trigram for strings, where weighted is the most accurate",
      ).choices([...scorers, "records"]),
    )
    .option("--numbers-must-match", "never match strings whose numbers differ, such as 1.5 mg and 15 mg")
    .option(
      "--top <count>",
      `how many best matches to keep for each row, or "all" (default: ${defaults.top_k})`,
    )
    .option("--threads <count>", "how many threads to use (default: one for each core)");
}

function addRecordFlags(command: Command): Command {
  return command
    .optionsGroup("Matching records (each of these selects it):")
    .option(
      "--must-match <column>",
      "never match rows that have different values here (repeatable)",
      collectRepeated,
    )
    .option("--ignore <column>", "do not compare this column (repeatable)", collectRepeated)
    .option("--explain", "add each column's evidence to each match")
    .option(
      "--decisions <file>",
      'pairs that you have judged: CSV lines such as 0,3,same and 1,2,different, with data rows counted from 0, or JSON such as {"same": [[0, 3]]}',
    )
    .option("--save-model <file>", "write what was learned to this file")
    .option("--model <file>", "score with a saved model, and learn nothing from these rows");
}

export function addReadFlags(command: Command): Command {
  return command
    .option("--header-row <number>", "the row that has the column names, counted from 1; 0 if there is none")
    .option("--sheet <name>", "the sheet to read from a workbook")
    .option("--separator <character>", 'the character between cells; write "tab" for a tab')
    .option("--encoding <name>", "the text encoding, such as windows-1250 or shift_jis")
    .addOption(
      new Option("--input-format <format>", "the file's format, if it is not detected correctly").choices(
        fileFormats,
      ),
    );
}

function addFileFlags(command: Command): Command {
  command
    .optionsGroup("Matching:")
    .option("--remote", "match on the server at SHOAL_URL, using the API key in SHOAL_API_KEY")
    .optionsGroup("Reading:")
    .option(
      "--column <name>",
      "the column to match, by name or number; repeat it to join several columns or, with --scorer records, to pick those to compare",
      collectRepeated,
    )
    .option(
      "--ignore-values <list>",
      'the strings that match nothing, separated by commas, or "" for none (default: N/A, NULL, unknown and other placeholders)',
      collectRepeated,
    );
  return addReadFlags(command)
    .optionsGroup("Writing:")
    .option(
      "--output <file>",
      "the file to write; its extension sets the format: csv, tsv, json, jsonl, xlsx or parquet (default: CSV to standard output)",
    )
    .option("--json", "write the API's JSON response instead of CSV")
    .option("--bom", "start with a byte-order mark, which Excel needs to read UTF-8")
    .option("--raw-cells", RAW_CELLS_HELP)
    .option("--quiet", "show no progress or summary");
}
