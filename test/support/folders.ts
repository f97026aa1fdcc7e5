import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, onTestFinished } from "vitest";

/** The checkout's folder. */
export const root = join(import.meta.dirname, "../..");

function createFolder(atEnd) {
  const folder = mkdtempSync(join(tmpdir(), "shoal-test-"));
  atEnd(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Creates a folder that is deleted when the test ends. */
export const temporaryFolder = () => createFolder(onTestFinished);

/** Creates a folder for a whole test file. */
export const useTemporaryFolder = () => createFolder(afterAll);
