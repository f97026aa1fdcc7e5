// One thread of a worker pool (runtime/worker-pool.ts). It is plain JavaScript and imports no project files,
// so it can be copied unchanged next to a bundle.
import { parentPort, workerData } from "node:worker_threads";

const { module, memory, thread, nextUnit, credits } = workerData;

/**
 * Sending a batch of pairs costs one credit, which the main thread returns after it has processed the batch.
 * A worker with no credits waits, so pairs cannot pile up when the consumer is slow.
 */
function deliver(rowsAt, scoresAt, count) {
  Atomics.wait(credits, thread, 0);
  Atomics.sub(credits, thread, 1);
  const rows = new Uint32Array(memory.buffer, rowsAt >>> 0, 2 * count).slice();
  const scores = new Float64Array(memory.buffer, scoresAt >>> 0, count).slice();
  parentPort.postMessage({ pairs: { rows, scores } }, [rows.buffer, scores.buffer]);
}

const kernel = new WebAssembly.Instance(module, { env: { memory }, found: { deliver } }).exports;
kernel.thread.value = thread;

parentPort.on("message", ({ stage, units, layout }) => {
  for (const [name, value] of Object.entries(layout)) kernel[name].value = value;
  let result = 0;
  for (let at = Atomics.add(nextUnit, 0, 1); at < units.length; at = Atomics.add(nextUnit, 0, 1)) {
    result += kernel[stage](units[at]) ?? 0;
  }
  kernel.flushPairs();
  parentPort.postMessage({ result });
});
