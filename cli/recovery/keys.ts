/** The encryption key is never in a backup. It travels in a file of its own, or not at all. */

import { writeFile } from "node:fs/promises";
import { keyIdOf, keyIdsIn, listKeys } from "../../shared/storage/encryption.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { readKeyFile } from "../local/data-folder.ts";
import { errorCode } from "../local/startup-error.ts";
import type { RawRow } from "./backup-folder.ts";
import type { Deployment } from "./deployment.ts";

/** Looks in every attribute, so that a newly encrypted one needs no change here. */
export const keyIdsNeededBy = (rows: RawRow[]) => keyIdsIn(JSON.stringify(rows));

/** Never replaces another key, because that file may be its only copy. */
export async function saveKeyFile(source: Deployment, file: string): Promise<void> {
  const text = `${(await source.readKeyText()).trim()}\n`;
  await writeFile(file, text, { mode: 0o600, flag: "wx", flush: true }).catch(async (error: unknown) => {
    if (errorCode(error) !== "EEXIST") throw error;
    if ((await keysIn(file)).join() !== listKeys(text).join())
      throw new ShoalError(
        "conflict",
        `${file} already exists, and does not hold this key. Choose another file`,
      );
  });
}

/** Returns the target's key text with the needed keys added after its own, or undefined if it has them all. */
export async function keyTextFor(
  target: Deployment,
  neededIds: string[],
  { keyFile, withoutKey }: { keyFile?: string; withoutKey?: boolean },
): Promise<string | undefined> {
  const offered = keyFile === undefined ? [] : await keysIn(keyFile);
  if (neededIds.length === 0 || (withoutKey && keyFile === undefined)) return undefined;
  const own = listKeys(await target.readKeyText());
  const missingIds = neededIds.filter((id) => !own.some((key) => keyIdOf(key) === id));
  const added = missingIds.flatMap((id) => offered.find((key) => keyIdOf(key) === id) ?? []);
  if (added.length < missingIds.length && !withoutKey) {
    throw invalid(
      `The backup has values that were encrypted with a key that ${keyFile ?? "this deployment"} does not have. Give the source's key with --key-file, or use --without-key and store those values again`,
    );
  }
  return added.length > 0 ? [...own, ...added].join("\n") : undefined;
}

export async function hasKeys(file: string, ids: string[]): Promise<boolean> {
  const offeredIds = (await keysIn(file)).map(keyIdOf);
  return ids.every((id) => offeredIds.includes(id));
}

async function keysIn(file: string): Promise<string[]> {
  try {
    return listKeys(await readKeyFile(file));
  } catch (error) {
    if (errorCode(error) === "ENOENT")
      throw new ShoalError("not_found", `The key file ${file} does not exist`);
    throw errorCode(error) === "EISDIR"
      ? invalid(`--key-file must be a file, and ${file} is a folder`)
      : error;
  }
}
