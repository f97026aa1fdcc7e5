import { randomBytes } from "node:crypto";
import { ShoalError } from "../util/errors.ts";
import { backOff } from "./backoff.ts";
import { type Expression, ROW_FORMAT, type Row, type RowKey, type Table } from "./table.ts";

const REMEMBERED_WRITES = 16;
/** About nine seconds of backing off. */
const MAX_ATTEMPTS = 40;

export interface VersionedRow extends Row {
  /** Tells this row from an earlier one under the same keys, whose versions also began at 1. */
  nonce: string;
  version: number;
  /** The latest writes, oldest first, by which a write whose reply was lost recognises its own success. */
  writeIds: string[];
  /** Marks a tombstone, which reads as gone and which a create may replace. */
  deletedAt?: string;
}

export type Draft<Stored extends VersionedRow> = Omit<
  Stored,
  "pk" | "sk" | "format" | "version" | "writeIds"
>;

/** Returns the next row, returns `current` itself to change nothing, or throws to refuse. It may run again. */
export type Decide<Stored extends VersionedRow> = (current: Stored | undefined) => Draft<Stored>;

export function unlessDeleted<Stored extends VersionedRow>(row: Stored | undefined): Stored | undefined {
  return row?.deletedAt === undefined ? row : undefined;
}

/**
 * Reads, decides, and writes on condition that nobody wrote in between; a lost race starts over.
 * A caller who already has the row, or expects none, passes `guess` to save the first read.
 */
export async function changeRow<Stored extends VersionedRow>(
  table: Table,
  key: RowKey,
  decide: Decide<Stored>,
  guess?: { row: Stored | undefined },
): Promise<Stored> {
  let stored = guess ? guess.row : await table.get<Stored>(key);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const current = unlessDeleted(stored);
    const draft = decide(current);
    if (current && Object.is(draft, current)) return current;

    const writeId = randomBytes(6).toString("base64url");
    const next = {
      ...draft,
      pk: key.pk,
      sk: key.sk,
      format: ROW_FORMAT,
      version: (current?.version ?? 0) + 1,
      writeIds: [...(current?.writeIds ?? []), writeId].slice(-REMEMBERED_WRITES),
    } as Stored;
    const result = await table.put(next, current ? unchangedSince(current) : vacant);
    if (result.applied) return next;

    if (!result.resent) await backOff(attempt);
    stored = await table.get<Stored>(key);
    if (stored?.writeIds.includes(writeId) || (!current && stored?.nonce === next.nonce)) return next;
    if (result.resent && current && !remembers(stored, next)) {
      throw new ShoalError(
        "unavailable",
        "DynamoDB's reply was lost and the data has changed since. Read it to see whether the write was applied",
      );
    }
  }
  throw new ShoalError("throttled", "Too many writes are competing for the same data; try again shortly");
}

const vanished = Symbol("the row is gone");

/** For a row that has been read, and that it is no fault to find deleted: the answer is then undefined. */
export async function changeIfPresent<Stored extends VersionedRow>(
  table: Table,
  row: Stored,
  change: (current: Stored) => Draft<Stored>,
): Promise<Stored | undefined> {
  const decide = (current: Stored | undefined) => {
    if (!current) throw vanished;
    return change(current);
  };
  return changeRow(table, row, decide, { row }).catch((error) => {
    if (error !== vanished) throw error;
    return undefined;
  });
}

const vacant: Expression = { text: "attribute_not_exists(#pk) OR attribute_exists(#deletedAt)" };

export function unchangedSince({ nonce, version }: VersionedRow): Expression {
  return {
    text: "#nonce = :nonce AND #version = :version",
    values: { ":nonce": nonce, ":version": version },
  };
}

/** Whether `stored` would still list the write that made `earlier`, had that write been applied. */
function remembers(stored: VersionedRow | undefined, earlier: VersionedRow): boolean {
  return stored?.nonce === earlier.nonce && stored.version - earlier.version < REMEMBERED_WRITES;
}
