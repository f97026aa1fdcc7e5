import { join } from "node:path";
import { ClassicLevel } from "classic-level";
import { errorCode, StartupError } from "../startup-error.ts";

/**
 * The LevelDB database behind the local table. Values are JSON text, and a key's prefix says what it holds:
 *
 *   row/         the table's rows
 *   index/NAME/  the entries of one index
 *   change/      stream records that are not yet acknowledged
 *   meta/        the stream's checkpoint, and the definitions that the indexes were built from
 */
export type Database = ClassicLevel<string, string>;

export type DatabaseWrite = { type: "put"; key: string; value: string } | { type: "del"; key: string };

/** Sorts after every character that a key can contain. Append it to a prefix to get the end of that range. */
export const MAX_KEY_CHARACTER = "\x7f";

/**
 * Opens the database. LevelDB's lock also keeps a second Shoal out of the whole data folder. The operating
 * system releases the lock when the process ends, so it is never stale.
 */
export async function openDatabase(dataDir: string): Promise<Database> {
  const database: Database = new ClassicLevel(join(dataDir, "table"));
  try {
    await database.open();
  } catch (error) {
    const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
    const problem =
      errorCode(cause) === "LEVEL_LOCKED" ? "is in use by another Shoal" : `cannot be opened (${cause})`;
    throw new StartupError(`the data folder ${dataDir} ${problem}. Choose another with --data.`, { cause });
  }
  return database;
}

export function readJson<Value>(database: Database, key: string): Value | undefined {
  const text = database.getSync(key);
  return text === undefined ? undefined : JSON.parse(text);
}

/** Pads an integer with zeros, so that text order equals numeric order. */
export function sortableNumber(number: number): string {
  return String(number).padStart(21, "0");
}
