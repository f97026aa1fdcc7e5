/** What a tool does to its surroundings. MCP clients use this to decide when to ask the user first. */

import type { ToolEffect } from "../operation/context.ts";

export interface ToolAnnotations {
  readOnlyHint?: boolean;
  destructiveHint?: boolean;
  idempotentHint?: boolean;
  openWorldHint?: boolean;
}

export function annotationsOf(effect: ToolEffect): ToolAnnotations {
  return {
    readOnlyHint: effect === "reads",
    destructiveHint: effect === "overwrites" || effect === "manages" || effect === "calls",
    idempotentHint: effect === "reads" || effect === "sets" || effect === "overwrites",
    openWorldHint: effect === "calls",
  };
}
