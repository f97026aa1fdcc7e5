/** The tools that help an AI agent find out what it can use: `capabilities_discover` and `capability_details`. */

import MiniSearch from "minisearch";
import * as z from "zod";
import type { Caller } from "../auth/caller.ts";
import { allConnections, toolsOfConnection } from "../connections/connection-row.ts";
import { listCollections } from "../datastore/collections.ts";
import type { Context } from "../operation/context.ts";
import { defineOperation, ResultWithStatus } from "../operation/operation.ts";
import { findTool, TOOL_VERSION, toolsFor } from "../tools/catalog.ts";
import { ShoalError } from "../util/errors.ts";
import { jsonValue } from "../util/fields.ts";
import { scalarTextsIn } from "../util/json/value.ts";
import { limits } from "../util/limits.ts";
import { listAgents } from "../workflows/agent-row.ts";
import { listWorkflows } from "../workflows/operations.ts";
import { readableSchema } from "./brief-schema.ts";
import { skills as guides, textOfSkill } from "./skills/all.ts";
import { manual } from "./skills/manual.ts";

const skills = [...guides, ...manual];

const kinds = ["tools", "connections", "resources", "skills"] as const;
const MAX_RESULTS_PER_KIND = 8;
const STOP_WORDS = new Set(
  "a an and are as at be by each for from i in into is it its me my of on or our that the their them then this to want we when with".split(
    " ",
  ),
);

/**
 * A minimal stemmer, so that "customers" matches "customer" and "saving" matches "save". Returns null for a stop
 * word.
 */
function stemOf(word: string): string | null {
  const lower = word.toLowerCase();
  return STOP_WORDS.has(lower) ? null : lower.replace(/(?<=...)(ing|ed|es|s|e)$/, "");
}

/** Returns the entries that best match the request. Words in `background` count too, but with less weight. */
function bestMatches<Entry>(
  entries: Entry[],
  request: string,
  background: string,
  describe: (entry: Entry) => [name: string, text: string],
): Entry[] {
  const index = new MiniSearch({
    fields: ["name", "text"],
    processTerm: stemOf,
    searchOptions: { boost: { name: 1.5 }, fuzzy: (term) => (term.length > 5 ? 0.2 : false) },
  });
  index.addAll(entries.map((entry, id) => ({ id, name: describe(entry)[0], text: describe(entry)[1] })));
  const found = index.search({ queries: [request, { queries: [background], boostTerm: () => 0.3 }] });
  return found.slice(0, MAX_RESULTS_PER_KIND).map(({ id }) => entries[id] as Entry);
}

const named = z.object({ name: z.string(), description: z.string().optional() });

export const discoverCapabilities = defineOperation({
  name: "discoverCapabilities",
  summary: "Start here: find the tools, connections, resources and skills for a task, best first",
  role: "read",
  input: z.strictObject({
    request: z.string().min(1, "must describe the task").max(2000).describe("The task, in plain words"),
    context: jsonValue.optional().describe("Any other information about the task"),
    types: z
      .array(
        z.preprocess((type) => (typeof type === "string" ? type.replace(/s?$/, "s") : type), z.enum(kinds)),
      )
      .default([...kinds]),
  }),
  output: z.object({
    tools: z.array(named.extend({ serverName: z.string() })),
    connections: z.array(named.extend({ id: z.string() })),
    resources: z.array(named.extend({ id: z.string(), type: z.enum(["collection", "workflow", "agent"]) })),
    skills: z.array(named),
  }),
  async run(context, { request, context: taskContext, types }, caller) {
    const background = scalarTextsIn(taskContext).join(" ").slice(0, 2000);
    const best = async <Entry>(
      kind: (typeof kinds)[number],
      load: () => Promise<Entry[]>,
      describe: (entry: Entry) => [string, string],
    ) => (types.includes(kind) ? bestMatches(await load(), request, background, describe) : []);
    const [tools, connections, resources, found] = await Promise.all([
      best(
        "tools",
        () => toolsFor(context, caller),
        (tool) => [tool.name, `${tool.description} ${tool.keywords}`],
      ),
      best(
        "connections",
        async () => (caller.collections ? [] : allConnections(context)),
        (row) => [
          row.sk,
          toolsOfConnection(row)
            .map(({ name, description = "" }) => `${name} ${description}`)
            .join(" "),
        ],
      ),
      best(
        "resources",
        () => resourcesFor(context, caller),
        ({ name, description = "", type }) => [name, `${type} ${description}`],
      ),
      best(
        "skills",
        async () => skills,
        ({ name, summary, keywords }) => [name, `${summary} ${keywords}`],
      ),
    ]);
    return {
      tools: tools.map(({ name, serverName, description }) => ({ name, serverName, description })),
      connections: connections.map(({ nonce: id, sk: name }) => ({ id, name })),
      resources,
      skills: found.map(({ name, summary: description }) => ({ name, description })),
    };
  },
});

async function resourcesFor(context: Context, caller: Caller) {
  const page = { limit: limits.pageItems };
  const itemsOf = <Entry>(result: { items: Entry[] } | ResultWithStatus<unknown>) =>
    result instanceof ResultWithStatus ? [] : result.items;
  const lists = {
    collection: itemsOf(await listCollections.run(context, page, caller)),
    workflow: caller.collections
      ? []
      : itemsOf(await listWorkflows.run(context, { ...page, filter: "" }, caller)),
    agent: caller.collections ? [] : itemsOf(await listAgents(context, page)),
  };
  return (["collection", "workflow", "agent"] as const).flatMap((type) =>
    lists[type].map((entry) => ({
      type,
      id: entry.id,
      name: entry.name,
      description: ("description" in entry && entry.description) || undefined,
    })),
  );
}

const details = z.object({
  tools: z.array(
    named.extend({
      serverName: z.string(),
      version: z.string(),
      inputSchema: z.unknown(),
      outputSchema: z.unknown().optional(),
    }),
  ),
  skills: z.array(named.extend({ content: z.string() })),
  notFound: z.array(z.object({ name: z.string(), message: z.string() })),
});

export const describeCapabilities = defineOperation({
  name: "describeCapabilities",
  summary:
    "Read the whole input and output schemas of tools, and the text of skills (guides with working examples)",
  role: "read",
  input: z.strictObject({
    items: z
      .array(
        z.union(
          [z.string(), z.object({ name: z.string(), serverName: z.string().optional() })],
          "must be a name, or {name, serverName}",
        ),
      )
      .max(50, "must have at most 50 names")
      .describe("Names of tools and skills"),
  }),
  output: details,
  async run(context, { items }, caller) {
    const result: z.output<typeof details> = { tools: [], skills: [], notFound: [] };
    for (const item of items) {
      const { name, serverName } = typeof item === "string" ? { name: item, serverName: undefined } : item;
      const skill = skills.find((skill) => skill.name === name);
      if (skill) {
        result.skills.push({ name, description: skill.summary, content: textOfSkill(skill) });
        continue;
      }
      try {
        const tool = await findTool(context, serverName, name, caller);
        const { description, inputSchema, outputSchema } = tool;
        result.tools.push({
          name: tool.name,
          serverName: tool.serverName,
          description,
          version: TOOL_VERSION,
          inputSchema: tool.isBuiltIn ? readableSchema(inputSchema) : inputSchema,
          outputSchema: outputSchema && readableSchema(outputSchema),
        });
      } catch (error) {
        if (!(error instanceof ShoalError) || error.code !== "not_found") throw error;
        const message = name.includes("_")
          ? error.message
          : `${error.message}. The skills are ${skills.map((each) => each.name).join(", ")}`;
        result.notFound.push({ name, message });
      }
    }
    return result;
  },
});
