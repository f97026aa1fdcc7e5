import type { JsonObject } from "../../util/json/value.ts";

export interface SkillExample {
  title: string;
  /** The module, without its header and footer. */
  body: string;
  inputs: JsonObject;
}

/** A short guide with working examples, which an AI agent reads through `capability_details`. */
export interface Skill {
  name: string;
  summary: string;
  /** Extra words that help `capabilities_discover` find the skill. */
  keywords: string;
  notes: string;
  examples: SkillExample[];
}
