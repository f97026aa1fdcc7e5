import { randomBytes } from "node:crypto";
import { ShoalError } from "../util/errors.ts";
import { expiryAfterDays, isoTime } from "../util/time.ts";
import { backOff } from "./backoff.ts";
import { type DynamoExpression, type DynamoRow, ROW_FORMAT, type RowKey, type Table } from "./table.ts";

const REMEMBERED_WRITES = 16;
/** This many attempts add up to about nine seconds of backoff. */
const MAX_ATTEMPTS = 40;

export interface VersionedRow extends DynamoRow {
  /**
   * A unique id that is set when the row is created. It distinguishes this row from an earlier, deleted row
   * with the same keys, whose versions also started at 1.
   */
  nonce: string;
  version: number;
  /**
   * The ids of the latest writes, oldest first. If DynamoDB's response to a write is lost, the writer looks for
   * its id here to learn whether the write was applied.
   */
  writeIds: string[];
  /** If set, the row is a tombstone: readers treat it as missing, and a create may replace it. */
  deletedAt?: string;
  /** From this time on, `Table` returns the row with `deletedAt` set, although it is stored without it. */
  validUntil?: string;
}

/**
 * A row that the stream reports as inserted or modified. Removals are ignored: a delete first writes a tombstone,
 * so the removal is only cleanup.
 */
export interface RowChange {
  before: Record<string, unknown> | undefined;
  after: Record<string, unknown>;
}

/** A row without the attributes that `changeRow` fills in. */
export type Draft<Stored extends VersionedRow> = Omit<
  Stored,
  "pk" | "sk" | "format" | "version" | "writeIds"
>;

/**
 * Returns the next version of the row. Return `current` itself to change nothing, or throw to reject the
 * change. The function is called again each time that another writer wins a race.
 */
export type Decide<Stored extends VersionedRow> = (
  current: Stored | undefined,
) => Draft<Stored> | Promise<Draft<Stored>>;

/** Returns the attributes that make a row a tombstone, which DynamoDB removes after `keptDays`. */
export function tombstoneAt(now: number, keptDays = 1): { deletedAt: string; expiresAt: number } {
  return { deletedAt: isoTime(now), expiresAt: expiryAfterDays(now, keptDays) };
}

export function unlessDeleted<Stored extends VersionedRow>(row: Stored | undefined): Stored | undefined {
  return row?.deletedAt === undefined ? row : undefined;
}

/** Whether the row reads as a tombstone only because its time has passed. A real tombstone has no `validUntil`. */
export function isExpired(row: VersionedRow): boolean {
  return row.deletedAt !== undefined && row.validUntil !== undefined;
}

/**
 * Changes a row with optimistic locking. It reads the row, calls `decide`, and writes the result on condition
 * that nobody else wrote in between. If someone did, it starts again.
 *
 * To save the first read, pass `guess`: `{ row }` if you already have the row, or `{ row: undefined }` if you
 * expect that it does not exist. To create a row where an expired one may still be stored, pass `deleteExpired`.
 */
export async function changeRow<Stored extends VersionedRow>(
  table: Table,
  key: RowKey,
  decide: Decide<Stored>,
  guess?: { row: Stored | undefined },
  deleteExpired?: (row: Stored) => Promise<void>,
): Promise<Stored> {
  let stored = guess ? guess.row : await table.get<Stored>(key);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const current = unlessDeleted(stored);
    const draft = await decide(current);
    if (current && Object.is(draft, current)) return current;
    if (stored && isExpired(stored)) await deleteExpired?.(stored);

    const writeId = randomBytes(6).toString("base64url");
    const next = {
      ...draft,
      pk: key.pk,
      sk: key.sk,
      format: ROW_FORMAT,
      version: (current?.version ?? 0) + 1,
      writeIds: [...(current?.writeIds ?? []), writeId].slice(-REMEMBERED_WRITES),
    } as Stored;
    const result = await table.put(next, current ? unchangedSince(current) : notYetCreatedBy(writeId));
    if (result.applied) return next;

    if (!result.resent) await backOff(attempt);
    stored = await table.get<Stored>(key);
    // The SDK may have retried a write whose first copy was applied. Then the row has this write's id or, if
    // this write created it, this write's nonce.
    if (stored?.writeIds.includes(writeId) || (!current && stored?.nonce === next.nonce)) return next;
    if (result.resent && current && !wouldStillListWrite(stored, next)) {
      throw new ShoalError(
        "unavailable",
        "DynamoDB's response was lost and the data has changed since. Read it to see whether the write was applied",
      );
    }
  }
  throw new ShoalError("throttled", "Too many writes are competing for the same data; try again shortly");
}

/** Creates a row. If it exists already, this changes nothing and returns the stored row. */
export function createRow<Stored extends VersionedRow>(
  table: Table,
  key: RowKey,
  draft: Draft<Stored>,
): Promise<Stored> {
  return changeRow<Stored>(table, key, (current) => current ?? draft, { row: undefined });
}

const rowWasDeleted = Symbol("the row is gone");

/** Changes a row that was already read. If the row has been deleted since, this returns undefined. */
export async function changeIfPresent<Stored extends VersionedRow>(
  table: Table,
  row: Stored,
  change: (current: Stored) => Draft<Stored>,
): Promise<Stored | undefined> {
  const decide = (current: Stored | undefined) => {
    if (!current) throw rowWasDeleted;
    return change(current);
  };
  return changeRow(table, row, decide, { row }).catch((error) => {
    if (error !== rowWasDeleted) throw error;
    return undefined;
  });
}

export const absentOrDeleted: DynamoExpression = {
  text: "attribute_not_exists(#pk) OR attribute_exists(#deletedAt)",
};

/**
 * A copy of a create that timed out can arrive after the row was created and deleted. It must not replace that
 * tombstone, or a revoked key, for example, would work again.
 */
function notYetCreatedBy(writeId: string): DynamoExpression {
  return {
    text: `(${absentOrDeleted.text}) AND NOT contains(#writeIds, :writeId)`,
    values: { ":writeId": writeId },
  };
}

export function unchangedSince({ nonce, version }: VersionedRow): DynamoExpression {
  return {
    text: "#nonce = :nonce AND #version = :version",
    values: { ":nonce": nonce, ":version": version },
  };
}

/**
 * Suppose that the write of `earlier` was applied. Returns whether its id would still be in
 * `stored.writeIds`.
 */
function wouldStillListWrite(stored: VersionedRow | undefined, earlier: VersionedRow): boolean {
  return stored?.nonce === earlier.nonce && stored.version - earlier.version < REMEMBERED_WRITES;
}
