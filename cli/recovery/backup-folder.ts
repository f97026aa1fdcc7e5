/**
 * A backup is a folder. `manifest.json` lists its parts, and each part is a file of gzipped JSON in `parts/`.
 * A part has either rows, in DynamoDB's JSON, or a list of objects, whose bytes are in `objects/`.
 * A file is on the disk before the manifest lists it, so an interrupted backup continues from its manifest.
 */

import { createHash } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import type { AttributeValue } from "@aws-sdk/client-dynamodb";
import pMap from "p-map";
import * as z from "zod";
import { ROW_FORMAT } from "../../shared/storage/table.ts";
import { partitions } from "../../shared/topology.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { errorCode } from "../local/startup-error.ts";

export const BACKUP_FORMAT = 1;
const MANIFEST = "manifest.json";
const PRIVATE_FILE = { mode: 0o600, flush: true };

export type RawRow = Record<string, AttributeValue>;

export interface SavedObject {
  key: string;
  bytes: number;
  sha256: string;
  contentType?: string;
}

/**
 * The kinds of part, in the order of restoring. `collections` come last, because a search of a half-copied
 * collection would build an index that never finds the remaining items.
 */
export const partKinds = ["objects", "rows", "collections"] as const;

const manifestSchema = z.object({
  format: z.literal(BACKUP_FORMAT),
  rowFormat: z.number().max(ROW_FORMAT),
  id: z.string(),
  /** The source and its state. A backup continues only while this is the same. */
  source: z.string(),
  startedAt: z.string(),
  /** The ids of the encryption keys that the rows need. */
  keyIds: z.array(z.string()),
  /** How many rows have credentials in plain text, as format 1 stored them. */
  plainRows: z.int().default(0),
  parts: z.array(z.object({ kind: z.enum(partKinds), number: z.int(), count: z.int(), sha256: z.string() })),
  /** What is to be read next. A finished backup has none. */
  next: z
    .discriminatedUnion("from", [
      z.object({ from: z.literal("table"), after: z.object({ pk: z.string(), sk: z.string() }).optional() }),
      z.object({ from: z.literal("bucket"), after: z.string().optional() }),
    ])
    .optional(),
});

export type Manifest = z.infer<typeof manifestSchema>;
export type Part = Manifest["parts"][number];

const digestOf = (data: string | Buffer) => createHash("sha256").update(data).digest("hex");

export function countsOf(parts: Part[]): { rows: number; objects: number } {
  const total = (some: Part[]) => some.reduce((sum, { count }) => sum + count, 0);
  const objects = total(parts.filter(({ kind }) => kind === "objects"));
  return { rows: total(parts) - objects, objects };
}

export class BackupFolder {
  readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  async readManifest(): Promise<Manifest | undefined> {
    const text = await readFile(join(this.path, MANIFEST), "utf8").catch(ifMissing(undefined));
    if (text === undefined) return undefined;
    try {
      return manifestSchema.parse(JSON.parse(text));
    } catch {
      throw invalid(`${join(this.path, MANIFEST)} is damaged, is not Shoal's, or is from a newer Shoal`);
    }
  }

  async writeManifest(manifest: Manifest): Promise<void> {
    const file = join(this.path, MANIFEST);
    await writeFile(`${file}.new`, JSON.stringify(manifest), PRIVATE_FILE);
    await rename(`${file}.new`, file);
  }

  async requireEmpty(): Promise<void> {
    const names = await readdir(this.path).catch(ifMissing([]));
    if (names.some((name) => name !== `${MANIFEST}.new`))
      throw new ShoalError("conflict", `${this.path} has other files in it. Choose a new or empty folder`);
  }

  /** Starts a backup, and removes the files of an unfinished one. */
  async begin(manifest: Manifest): Promise<void> {
    await mkdir(this.path, { recursive: true, mode: 0o700 });
    await this.writeManifest(manifest);
    for (const name of ["parts", "objects"])
      await rm(join(this.path, name), { recursive: true, force: true });
  }

  async writePart(kind: Part["kind"], number: number, entries: RawRow[] | SavedObject[]): Promise<Part> {
    const data = gzipSync(JSON.stringify(entries, bytesAsBase64));
    await mkdir(join(this.path, "parts"), { recursive: true });
    await writeFile(this.#partFile(number), data, PRIVATE_FILE);
    return { kind, number, count: entries.length, sha256: digestOf(data) };
  }

  async readPart<Entry extends RawRow | SavedObject>({ number }: Part): Promise<Entry[]> {
    return JSON.parse(gunzipSync(await readFile(this.#partFile(number))).toString(), base64AsBytes);
  }

  async writeObject(key: string, body: Readable): Promise<SavedObject> {
    await mkdir(join(this.path, "objects"), { recursive: true });
    const hash = createHash("sha256");
    let bytes = 0;
    async function* measure(chunks: AsyncIterable<Buffer>) {
      for await (const chunk of chunks) {
        hash.update(chunk);
        bytes += chunk.length;
        yield chunk;
      }
    }
    await pipeline(body, measure, createWriteStream(this.#objectFile(key), PRIVATE_FILE));
    return { key, bytes, sha256: hash.digest("hex") };
  }

  readObject(key: string): Readable {
    return createReadStream(this.#objectFile(key));
  }

  /** Throws unless the part's files are exactly as they were written. */
  async verify(part: Part): Promise<void> {
    await verifyFile(this.#partFile(part.number), part.sha256);
    if (part.kind !== "objects") return;
    const objects = await this.readPart<SavedObject>(part);
    await pMap(objects, ({ key, sha256 }) => verifyFile(this.#objectFile(key), sha256), { concurrency: 8 });
  }

  #partFile(number: number): string {
    return join(this.path, "parts", `${number}.json.gz`);
  }

  /** Named by a digest, because a key may be too long for a file name, or differ from another only in case. */
  #objectFile(key: string): string {
    return join(this.path, "objects", digestOf(key));
  }
}

async function verifyFile(file: string, sha256: string): Promise<void> {
  const hash = createHash("sha256");
  const actual = await pipeline(createReadStream(file), hash).then(
    () => hash.digest("hex"),
    ifMissing(undefined),
  );
  if (actual !== sha256) throw invalid(`The backup's file ${file} is ${actual ? "damaged" : "missing"}`);
}

const ifMissing =
  <Value>(value: Value) =>
  (error: unknown) => {
    if (errorCode(error) !== "ENOENT") throw error;
    return value;
  };

function bytesAsBase64(this: Record<string, unknown>, name: string, value: unknown): unknown {
  // `value` is what `toJSON` returned, which for a Buffer is no longer bytes.
  const original = this[name];
  return original instanceof Uint8Array ? Buffer.from(original).toString("base64") : value;
}

/** In DynamoDB's JSON, only a type's name has a string under it, so an attribute that is named B is left alone. */
const base64AsBytes = (name: string, value: unknown) =>
  name === "B" && typeof value === "string" ? Buffer.from(value, "base64") : value;

/** The other rows describe the state of one deployment, and are not copied. */
export const isUserData = ({ pk }: RawRow) => pk?.S !== partitions.pause && pk?.S !== partitions.migrations;
