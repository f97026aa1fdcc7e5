import { expect, onTestFinished, test, vi } from "vitest";

test("a thread starts after an earlier start has failed", async () => {
  // The query gives this test a pool of its own, which has not compiled the engine yet.
  const { acquireThread, releaseThread } = await import(
    "../../shared/workflows/sandbox/thread-pool.ts?unused"
  );
  const compile = vi.spyOn(WebAssembly, "compile").mockRejectedValueOnce(new Error("No memory"));
  onTestFinished(() => compile.mockRestore());
  await expect(acquireThread()).rejects.toThrow("No memory");
  const thread = await acquireThread();
  expect(thread.threadId).toBeGreaterThan(0);
  await releaseThread(thread, false);
});
