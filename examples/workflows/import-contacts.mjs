//---REQUIRED HEADER - DO NOT MODIFY---
import { pf } from './pf-bootstrap.mjs';
//---END REQUIRED HEADER---

// A person uploads a CSV or Excel file in a form. Its duplicate rows are merged, and the result is stored.
//
// 1. Save it with --bind contacts=COLLECTION.
// 2. Create the form, and share its url:
//      shoal workflows add-trigger import-contacts interface '{"name": "Import contacts",
//        "inputSchema": {"list": {"type": "file", "required": true, "accept": [".csv", ".xlsx"]}}}'

const WORKFLOW_RESOURCES = { contacts: { type: 'collection' } };
const WORKFLOW_NODES = [
  { id: 'trigger_1', name: 'A file is uploaded', type: 'trigger', triggerType: 'interface' },
  { id: 'node_dedupe', name: 'Merge duplicates', type: 'mcp-tool', serverName: 'match', toolName: 'match_dedupe',
    parameters: { file: '@input.list.filename' } },
  { id: 'node_store', name: 'Store the contacts', type: 'mcp-tool', serverName: 'datastore', toolName: 'datastore_import',
    parameters: { collectionId: '{{resource.contacts}}', key: 'contacts', file: '@node_dedupe.file' } },
  // The form shows the output of one of these two.
  { id: 'node_report', name: 'Report', type: 'code-block', parameters: { read: '@node_dedupe', stored: '@node_store' } },
  { id: 'node_explain', name: 'Say what is wrong', type: 'code-block', parameters: { error: '@node_dedupe.error' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_dedupe' },
  { source: 'node_dedupe', target: 'node_store' },
  { source: 'node_store', target: 'node_report' },
  { source: 'node_dedupe', target: 'node_explain', sourceHandle: 'error' },
];

global.node_dedupe = async ({ file }) => {
  const { status, response_data: groups, notes = [] } = await pf.mcp.callTool('match', 'match_dedupe', {
    source: { file },
    config: { scorer: 'records', output_format: 'merged_records' },
  });
  // A result of over 6 MB becomes a background job.
  if (status !== 'success') throw new Error('The file has too many rows. Please split it');
  // A file can hold more than a node's output.
  await pf.files.writeFile('merged.json', JSON.stringify(groups.map(({ record }) => record)));
  const rows = groups.reduce((sum, { indices }) => sum + indices.length, 0);
  return { file: 'merged.json', rows, duplicates: rows - groups.length, notes };
};

global.node_report = ({ read, stored }) => ({
  'Rows read': read.rows,
  'Duplicates merged': read.duplicates,
  'Contacts stored': stored.created,
  'Stored by an earlier upload of this file': stored.existing || undefined,
  Notes: read.notes.length > 0 ? read.notes : undefined,
});

global.node_explain = ({ error }) => ({ 'Nothing was stored': error.message });

//---REQUIRED FOOTER - DO NOT MODIFY---
await pf.run(WORKFLOW_NODES, WORKFLOW_EDGES);
//---END REQUIRED FOOTER---
