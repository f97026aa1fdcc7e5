import { partitions } from "../topology.ts";
import type { DynamoRow, RowKey } from "./table.ts";

/** How far the scheduler has got in encrypting every credential with one key. Without this row, it starts again. */
export interface MigrationRow extends DynamoRow {
  /** The keys that the deployment had at the start. The first is the one to encrypt with. */
  keyIds: string[];
  pass: 1 | 2 | "finished";
  secondPassAt: number;
  /** The last row that this pass has read. */
  after?: RowKey;
  /** How many rows this pass could not migrate. */
  skipped: number;
}

export const migrationRowKey: RowKey = { pk: partitions.migrations, sk: "credentials" };
