import type { Skill } from "./skill.ts";

export const deduplication: Skill = {
  name: "deduplication",
  summary:
    "Update a record's near-duplicate or create it, and dedupe a list or an uploaded file before storing it",
  keywords: "duplicate merge match lead contact customer existing upsert import csv excel rows",
  notes: `- For one record, datastore_match {collectionId, record, limit: 1} returns {matches: [{itemId, score, content}]}. Patch that item with datastore_patch_item, or create one if matches is empty.
- For a list, match_dedupe takes data, or source: {file} for a file of the run, such as "@input.FIELD.filename" from a form. With the format merged_records, each entry of response_data is {record, indices}. Store the record, and not the entry.
- A very large list gives {status: "accepted", jobId} instead (skill manual/large-inputs).`,
  examples: [
    {
      title: "Merge the duplicates in a list, and store the result",
      inputs: {
        rows: [
          { name: "Ada Lovelace", email: "ada@example.com", phone: "" },
          { name: "Grace Hopper", email: "grace@example.org", phone: "555 0199" },
          { name: "ADA LOVELACE", email: "ada@example.com", phone: "555 0142" },
        ],
      },
      body: `
const WORKFLOW_RESOURCES = { contacts: { type: 'collection' } };
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  { id: 'node_dedupe', type: 'mcp-tool', serverName: 'match', toolName: 'match_dedupe',
    parameters: { data: '@input.rows', config: { output_format: 'merged_records' } } },
  { id: 'node_records', type: 'code-block', parameters: { groups: '@node_dedupe.response_data' } },
  { id: 'node_store', type: 'mcp-tool', serverName: 'datastore', toolName: 'datastore_import',
    parameters: { collectionId: '{{resource.contacts}}', key: 'contacts', rows: '@node_records' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_dedupe' },
  { source: 'node_dedupe', target: 'node_records' },
  { source: 'node_records', target: 'node_store' },
];

global.node_records = async ({ groups }) => groups.map(({ record }) => record);`,
    },
  ],
};
