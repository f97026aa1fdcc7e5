import type { JsonObject } from "../../util/json/value.ts";

export interface Example {
  title: string;
  /** The module, without its header and footer. */
  body: string;
  inputs: JsonObject;
}

export interface Skill {
  name: string;
  summary: string;
  keywords: string;
  notes: string;
  examples: Example[];
}
