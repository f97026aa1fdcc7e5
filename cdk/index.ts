export type { ExistingStorage } from "./existing-storage.ts";
export type { ModelProps } from "./model.ts";
export type { LambdaQuotas } from "./quotas.ts";
export { Shoal, type ShoalProps } from "./shoal.ts";
export { ShoalStack } from "./stack.ts";
