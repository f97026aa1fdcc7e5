import { randomBytes } from "node:crypto";
import { access, constants, mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { keyIdOf, listKeys, MIN_KEY_LENGTH } from "../../shared/storage/encryption.ts";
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
  const stored = await readKeyFile(file).catch((error: unknown) => {
    if (errorCode(error) === "ENOENT") return "";
    throw new StartupError(`cannot read the ${kind} key in ${file} (${errorCode(error)}).`, { cause: error });
  });
  if (stored.trim()) {
    if (kind === "encryption" && !listKeys(stored).every(keyIdOf)) {
      throw new StartupError(
        `each line of ${file} must be a key of at least ${MIN_KEY_LENGTH} characters, without spaces.`,
      );
    }
    return stored.trim();
  }

  const key = randomBytes(24).toString("hex");
  await writeKey(dataDir, kind, key);
  return key;
}

/** Windows PowerShell saves a command's output as UTF-16. */
export async function readKeyFile(file: string): Promise<string> {
  const bytes = await readFile(file);
  return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8").decode(bytes);
}

export async function writeKey(dataDir: string, kind: KeyKind, key: string): Promise<void> {
  const file = join(dataDir, `${kind}-key`);
  // Write to a temporary file and rename it, so that a crash cannot leave a partly written key.
  await writeFile(`${file}.new`, `${key}\n`, { mode: 0o600, flush: true });
  await rename(`${file}.new`, file);
}
