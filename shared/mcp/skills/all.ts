import { withHeaderAndFooter } from "../../workflows/code/module-format.ts";
import { approvals } from "./approvals.ts";
import { controlFlow } from "./control-flow.ts";
import { dataFormats } from "./data-formats.ts";
import { deduplication } from "./deduplication.ts";
import { httpEndpoints } from "./endpoints.ts";
import { errorHandling } from "./errors.ts";
import { chartCreation, fileOperations, htmlCreation } from "./files.ts";
import { callingApis, sendingEmail } from "./outbound.ts";
import { agentCommunication, resourceBindings, subWorkflows } from "./resources.ts";
import type { Skill } from "./skill.ts";
import { triggers } from "./triggers.ts";

export const skills: Skill[] = [
  controlFlow,
  errorHandling,
  approvals,
  triggers,
  resourceBindings,
  agentCommunication,
  subWorkflows,
  callingApis,
  sendingEmail,
  httpEndpoints,
  dataFormats,
  fileOperations,
  deduplication,
  htmlCreation,
  chartCreation,
];

export function textOfSkill({ name, notes, examples }: Skill): string {
  const sections = examples.map(
    ({ title, body, inputs }) =>
      `## ${title}\n\nInputs: ${JSON.stringify(inputs)}\n\n\`\`\`js\n${withHeaderAndFooter(body)}\`\`\``,
  );
  return [`# ${name}`, notes, ...sections].join("\n\n");
}
