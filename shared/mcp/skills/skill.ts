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

/** The graph of an example that has one code-block. */
export const oneNode = (id: string, parameters: string, triggerType = "manual") => `
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: '${triggerType}' },
  { id: '${id}', type: 'code-block', parameters: ${parameters} },
];
const WORKFLOW_EDGES = [{ source: 'trigger_1', target: '${id}' }];
`;
