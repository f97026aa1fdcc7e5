import pMap from "p-map";
import type { Client } from "../../shared/client/index.ts";
import { readRecords } from "../../shared/files/records.ts";
import { ShoalError } from "../../shared/util/errors.ts";
import { stringifyJson } from "../../shared/util/json/value.ts";
import { limits } from "../../shared/util/limits.ts";
import { WORK_FAILED } from "../exit-codes.ts";
import type { FileFlags } from "../match/flags.ts";
import { inputFile, readBytes } from "../match/input.ts";
import { counted, createStatus } from "../match/status.ts";
import { type ItemFlags, itemsOf, type NewItem } from "./import-items.ts";

/** Half of what a request holds, since Lambda escapes it once more. */
const BATCH_BYTES = limits.requestBytes / 2;
const FAILURES_TOLD = 10;

export interface ImportFlags extends ItemFlags, FileFlags {
  triggers: boolean;
}

export async function importItems(client: Client, collectionId: string, path: string, flags: ImportFlags) {
  const status = createStatus();
  const { name, options, spell } = inputFile(path, flags);
  const bytes = await readBytes(path);
  const note = (text: string) => status.say(`${name}: ${text}`);
  // That is the export of an empty collection.
  const records = bytes.length === 0 ? [] : await readRecords(bytes, { ...options, name, spell, note });
  const items = itemsOf(records, flags, name);
  const common = { collectionId, triggerChanges: flags.triggers };
  const counts = { stored: 0, failed: 0 };

  function tally({ row }: NewItem, fault?: string): void {
    if (fault === undefined) counts.stored++;
    else if (++counts.failed <= FAILURES_TOLD) note(`record ${row}: ${fault}`);
    status.show(`Importing ${name}`, (counts.stored + counts.failed) / items.length);
  }

  async function replace(item: NewItem): Promise<void> {
    const { key, sortField, metadata, triggerUrls = [] } = item.fields;
    const [stored] =
      item.createdAt !== undefined
        ? (await client.listItems({ collectionId, key, sortField, format: "light" })).items
        : [];
    // Metadata merges, so the fields that the export lacks are removed by name.
    const removals = Object.fromEntries(Object.keys(stored?.metadata ?? {}).map((field) => [field, null]));
    const whole = stored && {
      metadata: { ...removals, ...metadata },
      triggerUrls,
      expectedVersion: stored.version,
    };
    await client.createItem({ ...common, ...item.fields, ...whole, upsert: true }).then(
      () => tally(item),
      (error) => (error.code === "conflict" ? tally(item, error.message) : Promise.reject(error)),
    );
  }

  try {
    for (const batch of batchesOf(items)) {
      const { results } = await client.createItems({ ...common, items: batch.map(({ fields }) => fields) });
      await pMap(
        results,
        async (result, index) => {
          const item = batch[index] as NewItem;
          if (!("error" in result)) return tally(item);
          const { code, message } = result.error;
          if (code !== "conflict") return tally(item, message);
          return flags.upsert ? replace(item) : tally(item, `${message} (--upsert replaces it)`);
        },
        { concurrency: 16 },
      );
    }
  } catch (error) {
    if (!(error instanceof ShoalError)) throw error;
    throw new ShoalError(
      error.code,
      `${error.message}. The import stopped after storing ${counted(counts.stored, "item")}`,
    );
  }
  status.clear();
  if (counts.failed > 0) process.exitCode = WORK_FAILED;
  return counts;
}

function* batchesOf(items: NewItem[]): Iterable<NewItem[]> {
  let batch: NewItem[] = [];
  let bytes = 0;
  for (const item of items) {
    bytes += Buffer.byteLength(stringifyJson(item.fields));
    if (batch.push(item) < limits.batchItems && bytes < BATCH_BYTES) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length > 0) yield batch;
}
