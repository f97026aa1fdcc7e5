import { readFile } from "node:fs/promises";
import { kernelUrl } from "../assets.ts";

export const PAGE_BYTES = 65_536;
export const MAX_PAGES = 65_536;

/** Enough that the memory never has to grow for a small input. */
const INITIAL_PAGES = 512;

export interface Memory {
  readonly buffer: SharedArrayBuffer;
  grow(pages: number): number;
}

/** Only the DOM's type definitions declare this global, and server code should not include those. */
declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number; shared: true }) => Memory;
  Instance: new (module: object, imports: object) => { exports: unknown };
  compile(bytes: Uint8Array): Promise<object>;
};

export function createMemory(): Memory {
  return new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum: MAX_PAGES, shared: true });
}

let compiled: Promise<object> | undefined;

export function compileKernel(): Promise<object> {
  compiled ??= readFile(kernelUrl).then((bytes) => WebAssembly.compile(bytes));
  return compiled;
}

/** `deliver` is described in kernel/support/found.ts. */
export async function instantiateKernel(
  memory: Memory,
  deliver: (rows: number, scores: number, count: number) => void,
): Promise<unknown> {
  return new WebAssembly.Instance(await compileKernel(), { env: { memory }, found: { deliver } }).exports;
}
