/** Stores a JSON value in the bucket. Exact numbers keep their digits. */

import { readPart, type StoredBlob, writeBlob } from "../../storage/blobs.ts";
import type { Services } from "../../storage/services.ts";
import { parseJson } from "../../util/json/parse.ts";
import { stringifyJson } from "../../util/json/value.ts";

export function writeJson(services: Services, key: string, value: unknown): Promise<StoredBlob> {
  return writeBlob(services, key, [stringifyJson(value)]);
}

export function readJson<Value>(services: Services, { key }: StoredBlob): Promise<Value> {
  return readJsonPart(services, key, 0);
}

export async function readJsonPart<Value>(services: Services, key: string, part: number): Promise<Value> {
  return parseStoredJson((await readPart(services, key, part)).toString()) as Value;
}

/** It has no depth limit, because what is stored wraps values that have already passed that check. */
export function parseStoredJson(text: string): unknown {
  return parseJson(text, "A stored value", Number.POSITIVE_INFINITY);
}
