import { type Command, Option } from "commander";
import { type FilterFlags, parseNumber, setAction, withFilterFlags, withLimitFlag } from "./define.ts";

export function addSearchCommand(program: Command): void {
  const search = withLimitFlag(
    withFilterFlags(
      program
        .command("search <collection>")
        .argument("<text>", "the text to search for")
        .description("search a collection's items for text, allowing typos"),
    ),
  )
    .addOption(
      new Option("--type <type>", "how the text must match; the default is fuzzy").choices([
        "fuzzy",
        "exact",
        "prefix",
      ]),
    )
    .addOption(
      new Option("--field <field>", "the part of each item to search; the default is all").choices([
        "all",
        "content",
        "key",
        "sortField",
        "metadata",
      ]),
    )
    .option(
      "--threshold <share>",
      "the typos allowed, as a fraction of the text's length: 0 is strict, 1 is lenient (default: 0.3)",
      parseNumber,
    );
  setAction(
    search,
    async (
      toolkit,
      collection: string,
      q: string,
      {
        key,
        where,
        limit,
        type,
        field,
        threshold,
      }: FilterFlags & { type?: "fuzzy"; field?: "all"; threshold?: number },
    ) => {
      const collectionId = await toolkit.resolveCollectionId(toolkit.client, collection);
      const { results } = await toolkit.client.searchItems({
        collectionId,
        q,
        key,
        ...toolkit.parseWhereFlags(where),
        limit,
        type,
        field,
        threshold,
      });
      return { value: results, columns: ["key", "sortField", "relevance", "matchedSnippet"] };
    },
  );
}
