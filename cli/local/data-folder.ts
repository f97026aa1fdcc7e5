import { randomBytes } from "node:crypto";
import { access, constants, mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { errorCode, StartupError } from "./startup-error.ts";

type KeyKind = "admin" | "encryption";

export async function prepareDataFolder(dataDir: string): Promise<void> {
  try {
    await mkdir(dataDir, { recursive: true, mode: 0o700 });
    await access(dataDir, constants.R_OK | constants.W_OK | constants.X_OK);
  } catch (error) {
    throw new StartupError(
      `cannot write to the data folder ${dataDir} (${errorCode(error)}). Choose another with --data.`,
      { cause: error },
    );
  }
}

/** Returns a key that is saved in the data folder. On the first start, generates one and saves it. */
export async function readOrCreateKey(dataDir: string, kind: KeyKind): Promise<string> {
  const file = join(dataDir, `${kind}-key`);
  const stored = await readFile(file, "utf8").catch((error: unknown) => {
    if (errorCode(error) === "ENOENT") return "";
    throw new StartupError(`cannot read the ${kind} key in ${file} (${errorCode(error)}).`, { cause: error });
  });
  if (stored.trim()) return stored.trim();

  const key = randomBytes(24).toString("hex");
  await writeKey(dataDir, kind, key);
  return key;
}

export async function writeKey(dataDir: string, kind: KeyKind, key: string): Promise<void> {
  const file = join(dataDir, `${kind}-key`);
  // Write to a temporary file and rename it, so that a crash cannot leave a partly written key.
  await writeFile(`${file}.new`, `${key}\n`, { mode: 0o600, flush: true });
  await rename(`${file}.new`, file);
}
