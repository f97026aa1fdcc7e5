/** What the commands take: collections by name, JSON, filters and counts. */

import type { Client } from "../../shared/client/index.ts";
import { comparisonIn } from "../../shared/datastore/query/comparison.ts";
import { gatherFilterParameters } from "../../shared/datastore/query/filter-parameters.ts";
import { decodeWhole } from "../../shared/files/decode.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { isId } from "../../shared/util/ids.ts";
import { parseJson } from "../../shared/util/json/parse.ts";
import type { Json, JsonObject } from "../../shared/util/json/value.ts";
import { nearest, showValue } from "../../shared/util/validate.ts";
import { readBytes } from "../match/input.ts";

type Kind = "collection" | "workflow";

async function listAll(client: Client, kind: Kind): Promise<{ id: string; name: string }[]> {
  return kind === "collection"
    ? take(client.listCollections())
    : (await client.callTool("workflow_list")).items;
}

async function idOf(client: Client, kind: Kind, given: string): Promise<string> {
  if (isId(given)) return given;
  const all = await listAll(client, kind);
  const ids = all.filter(({ name }) => name === given).map(({ id }) => id);
  if (ids.length > 1)
    throw invalid(`several ${kind}s are named ${showValue(given)}. Give one's id: ${ids.join(", ")}`);
  if (ids[0]) return ids[0];
  const hint =
    all.length > 0
      ? `; the nearest is ${showValue(
          nearest(
            given,
            all.map(({ name }) => name),
          ),
        )}`
      : "";
  throw new ShoalError(
    "not_found",
    `there is no ${kind} named ${showValue(given)}${hint}. \`shoal ${kind}s create\` makes one`,
  );
}

export const collectionIdOf = (client: Client, given: string) => idOf(client, "collection", given);
export const workflowIdOf = (client: Client, given: string) => idOf(client, "workflow", given);

/** The API lets names repeat, but commands find things by name, and a second would make it useless. */
export async function requireFreeName(
  client: Client,
  kind: Kind,
  wanted: string,
  ownId?: string,
): Promise<void> {
  const all = await listAll(client, kind);
  const holder = all.find(({ id, name }) => name === wanted && id !== ownId);
  if (holder)
    throw new ShoalError("conflict", `the ${kind} ${holder.id} is already named ${showValue(wanted)}`);
}

export async function take<Entry>(
  entries: AsyncIterable<Entry>,
  most = Number.POSITIVE_INFINITY,
): Promise<Entry[]> {
  const taken: Entry[] = [];
  for await (const entry of entries) {
    if (taken.length === most) console.error(`There are more than these ${most}: raise --limit.`);
    if (taken.length === most) break;
    taken.push(entry);
  }
  return taken;
}

export async function readText(path: string): Promise<string> {
  return decodeWhole(await readBytes(path), { name: path, spell: () => "its encoding", note() {} });
}

/** JSON itself, `@FILE`, or `-` for standard input. */
export async function jsonOf(given: string | undefined, subject: string): Promise<Json | undefined> {
  if (given === undefined) return undefined;
  return parseJson(
    given === "-" || given.startsWith("@") ? await readText(given.replace(/^@/, "")) : given,
    subject,
  );
}

export const objectOf = (given: string | undefined, subject: string) =>
  jsonOf(given, subject) as Promise<JsonObject | undefined>;

/** `status=open` and `total>5` or, as in a query string, `total[gt]=5`. */
export function filterOf(conditions: string[] = []): JsonObject {
  const entries = conditions.map((condition): [string, string] => {
    const comparison = comparisonIn(condition.replace(/^metadata\./, ""));
    if (!comparison)
      throw invalid(`--where must be like status=open or "total>=5", got ${showValue(condition)}`);
    const { field, operator, value } = comparison;
    return [`metadata.${field}${operator === "eq" ? "" : `[${operator}]`}`, value];
  });
  const repeated = entries.find(([name], index) => entries.findIndex(([other]) => other === name) < index);
  if (repeated)
    throw invalid(`--where names ${repeated[0]} twice. For one of several values, use NAME[in]=a,b`);
  return (
    gatherFilterParameters({ query: new Map(entries), body: undefined }).body as { metadata: JsonObject }
  ).metadata;
}

export function requireOne<Entry>([entry]: Entry[]): Entry {
  if (!entry) throw new ShoalError("not_found", "there is no item with that key and sortField");
  return entry;
}

export async function bindingsOf(client: Client, pairs: string[]) {
  const entries = pairs.map(async (pair) => {
    const [, name, target] = /^([^=]+)=(.+)$/s.exec(pair) ?? [];
    if (!name || !target) throw invalid(`--bind must be like leads=ID, got ${showValue(pair)}`);
    return [name, { id: await collectionIdOf(client, target) }] as const;
  });
  return Object.fromEntries(await Promise.all(entries));
}
