//---REQUIRED HEADER - DO NOT MODIFY---
import { pf } from './pf-bootstrap.mjs';
//---END REQUIRED HEADER---

// A worker for a job queue. It posts each job's payload to the job's URL, and then completes or fails the job.
//
// 1. Save it, and create its trigger:
//      shoal workflows add-trigger queue-worker api '{"name": "Jobs"}'
// 2. Enqueue jobs with that trigger's url and apiKey:
//      shoal tool jobs_enqueue '{"collectionId": "…", "key": "exports", "triggerUrls": {"URL": "API KEY"},
//        "content": {"url": "https://erp.example/orders", "payload": {"id": 7}}}'
// 3. Create a job schedule for the key "exports", or call jobs_claim. Each claim starts one run.

const WORKFLOW_NODES = [
  { id: 'trigger_1', name: 'A job changes', type: 'trigger', triggerType: 'api' },
  // Creating or editing a job fires its triggers too, but only a claim has a lease token.
  { id: 'node_claimed', name: 'Was it claimed?', type: 'if-else', expression: '@input.leaseToken' },
  { id: 'node_work', name: 'Do the job', type: 'mcp-tool', serverName: 'http', toolName: 'http_request',
    parameters: { url: '@input.newDataset.content.url', method: 'POST', body: '@input.newDataset.content.payload',
      failOnError: true } },
  { id: 'node_complete', name: 'Complete the job', type: 'mcp-tool', serverName: 'jobs', toolName: 'jobs_complete',
    parameters: { collectionId: '@input.collectionId', itemId: '@input.itemId', leaseToken: '@input.leaseToken',
      result: { status: '@node_work.status' } } },
  // The queue tries the job again later, until it has no attempts left.
  { id: 'node_fail', name: 'Fail the job', type: 'mcp-tool', serverName: 'jobs', toolName: 'jobs_fail',
    parameters: { collectionId: '@input.collectionId', itemId: '@input.itemId', leaseToken: '@input.leaseToken',
      error: '@node_work.error.message' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_claimed' },
  { source: 'node_claimed', target: 'node_work', sourceHandle: 'true' },
  { source: 'node_work', target: 'node_complete' },
  { source: 'node_work', target: 'node_fail', sourceHandle: 'error' },
];

//---REQUIRED FOOTER - DO NOT MODIFY---
await pf.run(WORKFLOW_NODES, WORKFLOW_EDGES);
//---END REQUIRED FOOTER---
