/** Puts the manual's pages into a module, so that an agent can read them over MCP. */

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot } from "./settings.ts";

/** The other pages are about running Shoal, or about parts that an agent cannot use. */
const names = [
  "workflows",
  "workflow-code",
  "workflow-triggers",
  "http-and-email",
  "datastore",
  "search",
  "triggers",
  "jobs",
  "duplicates",
  "records",
  "matching",
  "large-inputs",
  "api",
  "mcp",
];

const pages = Object.fromEntries(
  names.map((name) => [name, readFileSync(join(projectRoot, "docs", `${name}.md`), "utf8")]),
);
writeFileSync(
  join(projectRoot, "shared/mcp/skills/generated.ts"),
  `// Written by build/manual.ts.\nexport const pages: Record<string, string> = ${JSON.stringify(pages, null, 2)};\n`,
);
