// biome-ignore-all lint/style/noNonNullAssertion: these typed arrays are sized to their indices
import { runInUnits, type WorkerPool } from "../../runtime/worker-pool.ts";
import { describeThings, kinds, LEVEL_COUNT, typeRules } from "../field-types.ts";
import type { FieldPlan, RecordModel } from "../model.ts";

const PAIRS_PER_UNIT = 2048;

/** Pairs of rows that the kernel has compared. The arrays are in its memory, and `weigh` updates them. */
export interface ComparedPairs {
  count: number;
  /** Two for each pair. */
  rows: Uint32Array;
  /** Four bytes for each field of each pair. They are its level, similarity, shared rarity and flags. */
  comparisons: Uint8Array;
  /** One for each field of each pair. */
  weights: Float32Array;
  /** Three for each pair: its evidence, its agreement, and the overlap of its sketches. */
  totals: Float32Array;
  /** Weighs the pairs with the model that was last written. */
  weigh(): Promise<void>;
}

export async function comparePairs(pool: WorkerPool, pairs: ArrayLike<number>): Promise<ComparedPairs> {
  const { arena, layout } = pool;
  const count = pairs.length / 2;
  const cells = count * layout.fieldCount!;
  const addresses = {
    pairCount: count,
    pairRows: arena.allocate(8 * count),
    pairComparisons: arena.allocate(4 * cells),
    pairWeights: arena.allocate(4 * cells),
    pairTotals: arena.allocate(12 * count),
  };
  const run = async (stage: "comparePairs" | "weighPairs") => {
    Object.assign(layout, addresses);
    await runInUnits(pool, stage, count, PAIRS_PER_UNIT);
  };
  const rows = arena.words(addresses.pairRows, 2 * count);
  rows.set(pairs);
  await run("comparePairs");
  const { buffer } = arena.memory;
  return {
    count,
    rows,
    comparisons: new Uint8Array(buffer, addresses.pairComparisons, 4 * cells),
    weights: new Float32Array(buffer, addresses.pairWeights, cells),
    totals: new Float32Array(buffer, addresses.pairTotals, 3 * count),
    weigh: () => run("weighPairs"),
  };
}

/** Compares and weighs any number of pairs, a batch at a time. A batch is valid only during `visit`. */
export async function weighInBatches(
  pool: WorkerPool,
  pairs: Uint32Array,
  visit: (batch: ComparedPairs, firstPair: number) => void,
): Promise<void> {
  const size = Math.ceil(2 ** 21 / (pool.layout.fieldCount! + 1));
  for (let first = 0; 2 * first < pairs.length; first += size) {
    await pool.arena.withTemporaryAllocations(async () => {
      const batch = await comparePairs(pool, pairs.subarray(2 * first, 2 * (first + size)));
      await batch.weigh();
      visit(batch, first);
    });
  }
}

/** The bits are those of ../../kernel/records/record.ts. */
function rolesOf({ type, isVariant }: FieldPlan, all: FieldPlan[]): number {
  const isSubject = type === "text" || type === "organisation" || type === "name";
  const isSeries = type === "identifier" && describeThings(all);
  return (
    Number(isVariant) | (Number(isSubject) << 1) | (Number(type === "address") << 2) | (Number(isSeries) << 3)
  );
}

/** Sets the fields' kinds, and allocates the space that `writeModel` fills. */
export function allocateModel({ arena, layout }: WorkerPool, fields: FieldPlan[]): void {
  const count = fields.length;
  layout.fieldCount = count;
  layout.fieldKinds = arena.allocate(count);
  layout.fieldRoles = arena.allocate(count);
  layout.matchRates = arena.allocate(4 * LEVEL_COUNT * count);
  layout.nonMatchRates = arena.allocate(4 * LEVEL_COUNT * count);
  layout.maxWeights = arena.allocate(4 * count);
  layout.importances = arena.allocate(4 * count);
  layout.weightLimits = arena.allocate(4 * count * count);
  new Uint8Array(arena.memory.buffer).set(
    fields.map(({ type }) => kinds.indexOf(typeRules[type].kind)),
    layout.fieldKinds,
  );
  new Uint8Array(arena.memory.buffer).set(
    fields.map((field) => rolesOf(field, fields)),
    layout.fieldRoles,
  );
}

export function writeModel({ arena, layout }: WorkerPool, model: RecordModel): void {
  const write = (address: number | undefined, values: number[]) =>
    new Float32Array(arena.memory.buffer, address, values.length).set(values);
  write(
    layout.matchRates,
    model.fields.flatMap(({ matchRates }) => matchRates.map(Math.log)),
  );
  write(
    layout.nonMatchRates,
    model.fields.flatMap(({ nonMatchRates }) => nonMatchRates.map(Math.log)),
  );
  write(
    layout.maxWeights,
    model.fields.map(({ maxWeight }) => maxWeight),
  );
  write(
    layout.importances,
    model.fields.map(({ importance }) => importance),
  );
  new Uint8Array(arena.memory.buffer).set(Buffer.from(model.weightLimits, "base64"), layout.weightLimits);
  layout.priorOdds = model.priorOdds;
}
