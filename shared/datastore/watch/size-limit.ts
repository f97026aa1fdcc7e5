import pMap from "p-map";
import type { Context } from "../../operation/context.ts";
import { ShoalError } from "../../util/errors.ts";
import { showValue } from "../../util/validate.ts";
import { type CollectionRow, shardsOf } from "../collection-row.ts";
import { itemPartition } from "../item-row.ts";

export function tooManyItems(limit: number, key: string | undefined, path: string): ShoalError {
  const subject = key === undefined ? "The collection" : `The key ${showValue(key)}`;
  const remedy = key === undefined ? "Name a key, or dedupe it" : "Dedupe it";
  return new ShoalError(
    "too_large",
    `${subject} has more than ${limit} items, which is the limit for live matching. ${remedy} with POST /dedupe`,
    path,
  );
}

export async function requireWithinLimit(
  { table, config }: Context,
  collection: CollectionRow,
  key: string | undefined,
): Promise<void> {
  const filter =
    key === undefined
      ? undefined
      : { text: "#pk = :pk", values: { ":pk": itemPartition(collection.sk, key) } };
  const counts = await pMap(shardsOf(collection), (shard) =>
    table.count(
      "byCreated",
      { text: "#shard = :shard", values: { ":shard": shard } },
      { filter, enough: config.maxLiveItems },
    ),
  );
  if (counts.reduce((sum, count) => sum + count) > config.maxLiveItems)
    throw tooManyItems(config.maxLiveItems, key, "duplicates");
}
