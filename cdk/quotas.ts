import { type FunctionSpec, functions } from "../shared/topology.ts";

/** The account's Lambda quotas. They are needed only if they are lower than usual, as in a new account. */
export interface LambdaQuotas {
  /** The most memory that a function may have, at least 512. Below 3,008, size limits fall in proportion. */
  memoryMb?: number;
  /** The account's concurrent executions, at least 10. The queues' functions get about half of them. */
  concurrency?: number;
}

export const minimumQuotas = { memoryMb: 512, concurrency: 10 };

/** Lambda accepts no lower limit for a queue. */
export const MIN_QUEUE_CONCURRENCY = 2;

const totalQueueConcurrency = Object.values<FunctionSpec>(functions).reduce(
  (sum, { source }) => sum + (source.kind === "queue" ? source.concurrency : 0),
  0,
);

export function checkQuotas(quotas: LambdaQuotas): void {
  for (const name of ["memoryMb", "concurrency"] as const) {
    const value = quotas[name];
    if (value === undefined || (Number.isInteger(value) && value >= minimumQuotas[name])) continue;
    throw new Error(`quotas.${name} must be a whole number of at least ${minimumQuotas[name]}, got ${value}`);
  }
}

export function fitToQuotas(
  spec: FunctionSpec,
  { memoryMb = Infinity, concurrency = Infinity }: LambdaQuotas,
): FunctionSpec {
  const fitted = { ...spec, memoryMb: Math.min(spec.memoryMb, memoryMb) };
  if (spec.source.kind !== "queue") return fitted;
  const fraction = Math.min(1, concurrency / 2 / totalQueueConcurrency);
  const share = Math.max(MIN_QUEUE_CONCURRENCY, Math.floor(spec.source.concurrency * fraction));
  return { ...fitted, source: { ...spec.source, concurrency: share } };
}
