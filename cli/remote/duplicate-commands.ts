import { type Command, Option } from "commander";
import type { Duplicate, FieldOptions } from "../../shared/client/index.ts";
import { collectRepeated, JSON_HELP, pageSizeFor, parseNumber, setAction, withLimitFlag } from "./define.ts";

const KEY_HELP = "compare only the items that have this key";
const THRESHOLD_HELP = "the lowest probability that counts as a match (default: 0.5)";
const FINDING_HELP = "the finding's id, from `shoal duplicates list`";

type MatchFlags = { key?: string; threshold?: number };

/** Says in a few words how two records compare, as in "same: email, phone; close: name". */
function summaryOf(evidence: Duplicate["evidence"]): string {
  const comparisons = ["same", "close", "swapped", "partial", "different"];
  const parts = comparisons.flatMap((wanted) => {
    const columns = evidence.filter(({ comparison }) => comparison === wanted).map(({ column }) => column);
    return columns.length > 0 ? `${wanted}: ${columns.join(", ")}` : [];
  });
  return parts.join("; ");
}

export function addDuplicateCommands(program: Command): void {
  const group = program
    .command("duplicates")
    .description("find, review and merge a collection's duplicate items");
  addMatchCommand(group);
  addWatchCommands(group);
  addReviewCommands(group);
}

function addMatchCommand(group: Command): void {
  setAction(
    group
      .command("match <collection>")
      .argument("<record>", `the record, as ${JSON_HELP}`)
      .description("list the items that are the same thing as a record; this needs no watch")
      .option("--key <key>", KEY_HELP)
      .option("--threshold <probability>", THRESHOLD_HELP, parseNumber)
      .option("--limit <count>", "the maximum number of results", parseNumber, 10),
    async (
      toolkit,
      collection: string,
      record: string,
      { key, threshold, limit }: MatchFlags & { limit: number },
    ) => {
      const { matches } = await toolkit.client.matchItems({
        collectionId: await toolkit.resolveCollectionId(toolkit.client, collection),
        record: await toolkit.readJsonArgument(record, "the record"),
        key,
        threshold,
        limit,
      });
      return {
        value: matches.map((match) => ({ ...match, why: summaryOf(match.evidence) })),
        columns: ["score", "why", "content"],
      };
    },
  );
}

function addWatchCommands(group: Command): void {
  type WatchFlags = MatchFlags & { mustMatch?: string[]; ignore?: string[]; fields?: string };
  setAction(
    group
      .command("watch <collection>")
      .description("check the existing items once, and then each create and edit")
      .option("--key <key>", KEY_HELP)
      .option("--threshold <probability>", THRESHOLD_HELP, parseNumber)
      .option(
        "--must-match <field>",
        "items with different values in this field never match (repeatable)",
        collectRepeated,
      )
      .option("--ignore <field>", "do not compare this field (repeatable)", collectRepeated)
      .option("--fields <json>", `the settings of each field, as ${JSON_HELP}`),
    async ({ client, resolveCollectionId, readObjectArgument }, collection: string, flags: WatchFlags) => {
      const { key, threshold, mustMatch = [], ignore = [] } = flags;
      const given = (await readObjectArgument(flags.fields, "--fields")) ?? {};
      const fields = new Map(Object.entries(given as Record<string, FieldOptions>));
      for (const name of mustMatch) fields.set(name, { ...fields.get(name), must_match: true });
      for (const name of ignore) fields.set(name, { ...fields.get(name), ignore: true });
      const { duplicates, duplicatesStatus } = await client.updateCollection({
        collectionId: await resolveCollectionId(client, collection),
        duplicates: { key, threshold, fields: Object.fromEntries(fields) },
      });
      return { value: { ...duplicates, ...duplicatesStatus } };
    },
  );
  setAction(
    group.command("status <collection>").description("show the watch's settings, and how far it has got"),
    async ({ client, resolveCollectionId }, collection: string) => {
      const collectionId = await resolveCollectionId(client, collection);
      const { duplicates, duplicatesStatus } = await client.getCollection({ collectionId });
      const { openCount } = await client.listDuplicates({
        collectionId,
        status: "open",
        format: "light",
        limit: 1,
      });
      return { value: { ...duplicates, state: "off", ...duplicatesStatus, openCount } };
    },
  );
  setAction(
    group.command("unwatch <collection>").description("stop checking; the findings so far are kept"),
    async ({ client, resolveCollectionId }, collection: string) => {
      await client.updateCollection({
        collectionId: await resolveCollectionId(client, collection),
        duplicates: null,
      });
      return { value: { state: "off" } };
    },
  );
}

function addReviewCommands(group: Command): void {
  type ListFlags = { status: "open"; doubtful?: true; limit: number };
  setAction(
    withLimitFlag(
      group
        .command("list <collection>")
        .description("list the findings, the likeliest first")
        .addOption(
          new Option("--status <status>", "the findings to list")
            .choices(["open", "merged", "dismissed"])
            .default("open"),
        )
        .option("--doubtful", "list the least likely first"),
    ),
    async (
      { client, resolveCollectionId, takeUpTo },
      collection: string,
      { status, doubtful, limit }: ListFlags,
    ) => {
      const collectionId = await resolveCollectionId(client, collection);
      const order = doubtful ? "doubtful" : "likeliest";
      const findings = await takeUpTo(
        client.listDuplicates({ collectionId, status, order, limit: pageSizeFor(limit) }),
        limit,
      );
      return {
        value: findings.map((finding) => {
          const [older, newer] = (finding.items ?? []).map((item) => item?.sortField);
          return { ...finding, older, newer, why: summaryOf(finding.evidence) };
        }),
        columns: ["score", "older", "newer", "why", "id"],
        wrapsLastColumn: true,
      };
    },
  );
  const findingCommand = (name: string, description: string) =>
    group.command(name).argument("<id>", FINDING_HELP).description(description);

  setAction(findingCommand("get", "show a finding, with its two items"), async ({ client }, id: string) => {
    const { items = [], ...finding } = await client.getDuplicate({ id });
    return { value: { ...finding, older: items[0], newer: items[1] } };
  });
  setAction(
    findingCommand("merge", "fill one item's blanks from the other, and delete the other")
      .option("--keep <item>", "the item that stays: older (the default), newer, or its itemId")
      .option("--content <json>", `the kept item's whole new content, as ${JSON_HELP}`),
    async ({ client, readJsonArgument }, id: string, flags: { keep?: string; content?: string }) => {
      const position = ["older", "newer"].indexOf(flags.keep ?? "");
      const keep = position === -1 ? flags.keep : (await client.getDuplicate({ id })).itemIds[position];
      const { status, item } = await client.mergeDuplicate({
        id,
        keep,
        content: await readJsonArgument(flags.content, "--content"),
      });
      return { value: { status, itemId: item?.itemId, content: item?.content } };
    },
  );
  setAction(
    findingCommand("dismiss", "record that the two items are different"),
    async ({ client }, id: string) => ({
      value: { status: (await client.dismissDuplicate({ id })).status },
    }),
  );
  setAction(
    findingCommand("undo", "reopen a finding, and bring back what its merge replaced"),
    async ({ client }, id: string) => ({
      value: { status: (await client.undoDuplicate({ id })).status },
    }),
  );
}
