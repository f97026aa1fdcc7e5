/**
 * Interprets the commands' arguments and flags: names of collections and workflows, JSON, filters and limits.
 */

import type { Client } from "../../shared/client/index.ts";
import { type Filters, parseComparison } from "../../shared/datastore/query/comparison.ts";
import { gatherFilterParameters } from "../../shared/datastore/query/filter-parameters.ts";
import { decodeToString } from "../../shared/files/decode.ts";
import { invalid, ShoalError } from "../../shared/util/errors.ts";
import { isId } from "../../shared/util/ids.ts";
import { parseJson } from "../../shared/util/json/parse.ts";
import type { Json, JsonObject } from "../../shared/util/json/value.ts";
import { nearestName, showValue } from "../../shared/util/validate.ts";
import { readBytes } from "../match/input.ts";

type ResourceKind = "collection" | "workflow";

async function listAll(client: Client, kind: ResourceKind): Promise<{ id: string; name: string }[]> {
  return kind === "collection"
    ? takeUpTo(client.listCollections())
    : (await client.callTool("workflow_list")).items;
}

async function resolveId(client: Client, kind: ResourceKind, nameOrId: string): Promise<string> {
  if (isId(nameOrId)) return nameOrId;
  const all = await listAll(client, kind);
  const ids = all.filter(({ name }) => name === nameOrId).map(({ id }) => id);
  if (ids.length > 1)
    throw invalid(
      `several ${kind}s are named ${showValue(nameOrId)}. Use one of these ids instead: ${ids.join(", ")}`,
    );
  if (ids[0]) return ids[0];
  const hint =
    all.length > 0
      ? `; the nearest is ${showValue(
          nearestName(
            nameOrId,
            all.map(({ name }) => name),
          ),
        )}`
      : "";
  throw new ShoalError(
    "not_found",
    `there is no ${kind} named ${showValue(nameOrId)}${hint}. \`shoal ${kind}s create\` creates one`,
  );
}

export const resolveCollectionId = (client: Client, nameOrId: string) =>
  resolveId(client, "collection", nameOrId);
export const resolveWorkflowId = (client: Client, nameOrId: string) =>
  resolveId(client, "workflow", nameOrId);

/**
 * The API allows duplicate names, but these commands look things up by name, so a duplicate would be
 * ambiguous.
 */
export async function requireUnusedName(
  client: Client,
  kind: ResourceKind,
  newName: string,
  ownId?: string,
): Promise<void> {
  const all = await listAll(client, kind);
  const existing = all.find(({ id, name }) => name === newName && id !== ownId);
  if (existing)
    throw new ShoalError("conflict", `the ${kind} ${existing.id} is already named ${showValue(newName)}`);
}

export async function takeUpTo<Entry>(
  entries: AsyncIterable<Entry>,
  limit = Number.POSITIVE_INFINITY,
): Promise<Entry[]> {
  const taken: Entry[] = [];
  for await (const entry of entries) {
    if (taken.length === limit) {
      console.error(`Only the first ${limit} are shown. Raise --limit to see more.`);
      break;
    }
    taken.push(entry);
  }
  return taken;
}

export async function readText(path: string): Promise<string> {
  return decodeToString(await readBytes(path), {
    name: path,
    formatOptionName: () => "its encoding",
    note() {},
  });
}

/** The argument is JSON text, `@FILE`, or `-` for standard input. `subject` names it in error messages. */
export async function readJsonArgument(
  argument: string | undefined,
  subject: string,
): Promise<Json | undefined> {
  if (argument === undefined) return undefined;
  return parseJson(
    argument === "-" || argument.startsWith("@") ? await readText(argument.replace(/^@/, "")) : argument,
    subject,
  );
}

export const readObjectArgument = (argument: string | undefined, subject: string) =>
  readJsonArgument(argument, subject) as Promise<JsonObject | undefined>;

/** Builds filters from conditions such as `status=open`, `content.total>5` or `total[gt]=5`. */
export function parseWhereFlags(conditions: string[] = []): Filters {
  const entries = conditions.map((condition): [string, string] => {
    const comparison = parseComparison(condition);
    if (!comparison)
      throw invalid(`--where must be like status=open or "total>=5", got ${showValue(condition)}`);
    const { part, field, operator, value } = comparison;
    return [`${part}.${field}${operator === "eq" ? "" : `[${operator}]`}`, value];
  });
  const repeated = entries.find(([name], index) => entries.findIndex(([other]) => other === name) < index);
  if (repeated)
    throw invalid(`--where names ${repeated[0]} twice. To accept any of several values, use NAME[in]=a,b`);
  return gatherFilterParameters({ query: new Map(entries), body: undefined }).body as Filters;
}

export function requireItem<Entry>([entry]: Entry[]): Entry {
  if (!entry) throw new ShoalError("not_found", "there is no item with that key and sortField");
  return entry;
}

export async function parseBindFlags(client: Client, pairs: string[]) {
  const entries = pairs.map(async (pair) => {
    const [, name, target] = /^([^=]+)=(.+)$/s.exec(pair) ?? [];
    if (!name || !target) throw invalid(`--bind must be like leads=ID, got ${showValue(pair)}`);
    return [name, { id: await resolveCollectionId(client, target) }] as const;
  });
  return Object.fromEntries(await Promise.all(entries));
}
