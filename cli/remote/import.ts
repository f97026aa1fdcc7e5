import pMap from "p-map";
import type { Client } from "../../shared/client/index.ts";
import { readRecords } from "../../shared/files/records.ts";
import { requireItemsFit } from "../../shared/transfer/check-items.ts";
import {
  batchesOf,
  type ItemFlags,
  type NewItem,
  recordsToItems,
  withoutExpired,
} from "../../shared/transfer/records-to-items.ts";
import { withTypedCells } from "../../shared/transfer/typed-cells.ts";
import { ShoalError } from "../../shared/util/errors.ts";
import { WORK_FAILED } from "../exit-codes.ts";
import type { FileFlags } from "../match/flags.ts";
import { inputFile, readBytes } from "../match/input.ts";
import { createStatusLine, formatCount } from "../match/status.ts";

const MAX_FAILURES_PRINTED = 10;

export interface ImportFlags extends ItemFlags, FileFlags {
  triggers: boolean;
}

export async function importItems(client: Client, collectionId: string, path: string, flags: ImportFlags) {
  const status = createStatusLine();
  const { name, options, flagFor } = inputFile(path, flags);
  const bytes = await readBytes(path);
  const note = (text: string) => status.say(`${name}: ${text}`);
  // An empty file is valid: it is the export of an empty collection.
  const records =
    bytes.length === 0 ? [] : await readRecords(bytes, { ...options, name, formatOptionName: flagFor, note });
  const unexpired = withoutExpired(recordsToItems(records, flags, name), Date.now());
  const { schema } = await client.getCollection({ collectionId });
  const isExport = (flags.key ?? flags.keyColumn) === undefined;
  const items = isExport ? unexpired : withTypedCells(unexpired, schema);
  await requireItemsFit(items, schema, name);
  if (items.length < records.length)
    note(`left out ${formatCount(records.length - items.length, "expired item")}`);
  const common = { collectionId, triggerChanges: flags.triggers };
  const counts = { stored: 0, failed: 0 };

  function countResult({ row }: NewItem, failure?: string): void {
    if (failure === undefined) counts.stored++;
    else if (++counts.failed <= MAX_FAILURES_PRINTED) note(`record ${row}: ${failure}`);
    status.show(`Importing ${name}`, (counts.stored + counts.failed) / items.length);
  }

  async function replace(item: NewItem): Promise<void> {
    const { key, sortField, metadata, triggerUrls = [], expiresAt = null } = item.fields;
    const [stored] =
      item.createdAt !== undefined
        ? (await client.listItems({ collectionId, key, sortField, format: "light" })).items
        : [];
    // An upsert merges metadata, so each stored field that the export lacks is set to null to remove it.
    const removals = Object.fromEntries(Object.keys(stored?.metadata ?? {}).map((field) => [field, null]));
    const replacement = stored && {
      metadata: { ...removals, ...metadata },
      triggerUrls,
      expiresAt,
      expectedVersion: stored.version,
    };
    await client.createItem({ ...common, ...item.fields, ...replacement, upsert: true }).then(
      () => countResult(item),
      (error) => (error.code === "conflict" ? countResult(item, error.message) : Promise.reject(error)),
    );
  }

  try {
    for (const batch of batchesOf(items)) {
      const { results } = await client.createItems({
        ...common,
        items: batch.map(({ fields }) => fields),
        // An exported item replaces the metadata too, so one that exists takes a request of its own.
        upsert: flags.upsert && !isExport,
      });
      await pMap(
        results,
        async (result, index) => {
          const item = batch[index] as NewItem;
          if (!("error" in result)) return countResult(item);
          const { code, message } = result.error;
          if (code !== "conflict" || (flags.upsert && !isExport)) return countResult(item, message);
          return flags.upsert ? replace(item) : countResult(item, `${message} (--upsert replaces it)`);
        },
        { concurrency: 16 },
      );
    }
  } catch (error) {
    if (!(error instanceof ShoalError)) throw error;
    throw new ShoalError(
      error.code,
      `${error.message}. The import stopped after storing ${formatCount(counts.stored, "item")}`,
    );
  }
  status.clear();
  if (counts.failed > 0) process.exitCode = WORK_FAILED;
  return counts;
}
