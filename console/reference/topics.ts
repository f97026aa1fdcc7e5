import type { ApiOperation } from "./document.ts";

/** An operation belongs to the first topic whose pattern matches its path. */
const topics: [string, RegExp][] = [
  ["Collections", /^\/datacollection(?!.*signing-secret)/],
  ["Items and search", /^\/memory(?!\/match)/],
  ["Duplicates", /^\/(duplicates|memory)/],
  ["Triggers and deliveries", /^\/(deliveries|datacollection)/],
  ["Jobs", /^\/jobs/],
  ["Schedules", /^\/schedules/],
  ["Matching", /^\/(dedupe|reconcile|similarity-search)/],
  ["Uploads and match jobs", /^\/(uploads|match-jobs)/],
  ["Workflows and MCP", /^\/(mcp|pinkfish-sidekick|hooks|forms|waits|connections|secrets)/],
  ["Keys", /^\/(keys|me$)/],
  ["OAuth", /^\/(\.well-known\/)?oauth/],
  ["Service", /./],
];

/** Returns the operations that contain every word of `filter`, grouped by topic. */
export function topicsOf(operations: ApiOperation[], filter: string) {
  const words = filter.toLowerCase().split(/\s+/);
  const topicOf = ({ path }: ApiOperation) => topics.find(([, pattern]) => pattern.test(path))?.[0];
  const matching = operations.filter((operation) => {
    const { method, path, summary, operationId } = operation;
    const text = `${method} ${path} ${summary} ${operationId} ${topicOf(operation)}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  return topics
    .map(([title]) => ({ title, operations: matching.filter((operation) => topicOf(operation) === title) }))
    .filter((topic) => topic.operations.length > 0);
}
