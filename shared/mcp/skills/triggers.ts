import type { Skill } from "./skill.ts";

export const triggers: Skill = {
  name: "triggers",
  summary: "Start a workflow on a schedule, a webhook, an email, an app's event, a form or a queue's job",
  keywords: "cron every daily nightly weekly morning api worker poll github slack",
  notes: `Create a trigger with its tool: {action: "create", automationId, name, resourceName?, …}. Declare resourceName in WORKFLOW_RESOURCES with the type "trigger", or workflow_trigger_cleanup will delete the trigger. A run starts at the trigger nodes whose triggerType matches what started it: manual, or the last word of the trigger's tool, such as interface. If none does, it starts at every trigger node.

| Tool | Takes | The run's input |
|---|---|---|
| workflow_trigger_schedule | cron, tz?, inputs? | inputs |
| workflow_trigger_api | input?, reply?, requireApiKey? | The JSON posted to its url, with its apiKey in X-API-KEY. The response is 202 {runId}. With the header x-api-wait: true it is {runId, status, output, error}. A repeated Idempotency-Key returns the first run. For other content and your own reply, see the skill http-endpoints. |
| workflow_trigger_email | approvedSenders?, approvedDomains? | {from, fromName, to, cc, subject, date, messageId, text, html, attachments: [{filename, contentType, bytes}]} |
| workflow_trigger_application | appService (github, slack or standard-webhooks), webhookSecret | {service, event, payload} |
| workflow_trigger_application | appService "poll", appConfig: {connection, tool, args?, itemsPath?, idField?, intervalMinutes?} | {service, event, payload: the new record} |
| workflow_trigger_interface | inputSchema: {field: {type, required?, label?, options?, accept?}}. The types are string, textarea, email, url, number, integer, boolean, date, select and file. | The form's fields. One of the type file is {filename, contentType, bytes}, and is a file of the run. url?field=value fills in a field. The page shows the last node's output to the visitor, so end with a node that returns only what they should see. |

To start a workflow when a job ends, give the job or its collection triggerUrls: [{event: 'onJobComplete' or 'onJobFail', url, apiKey}] with an api trigger's url.

To make a workflow the worker for a job queue, create an api trigger, and set triggerUrls: {[url]: apiKey} on each job. Then create a job schedule (jobs_create_schedule) that claims the jobs, or call jobs_claim. Only a claim's input has a leaseToken. To fail the job, lead an "error" edge to a jobs_fail node. A job schedule with enqueue: {content} adds a job at each tick instead.`,
  examples: [
    {
      title: "A job's worker: dedupe a collection, write a report, complete the job",
      inputs: {
        collectionId: "…",
        itemId: "…",
        leaseToken: "…",
        newDataset: { content: { key: "customers" } },
      },
      body: `
const WORKFLOW_RESOURCES = { customers: { type: 'collection' }, hook: { type: 'trigger' } };
const WORKFLOW_NODES = [
  { id: 'trigger_1', name: 'A job is claimed', type: 'trigger', triggerType: 'api' },
  { id: 'node_dedupe', name: 'Find duplicates', type: 'mcp-tool', serverName: 'match', toolName: 'match_dedupe',
    parameters: {
      source: { collectionId: '{{resource.customers}}', key: '@input.newDataset.content.key', fields: ['content.name'] },
      config: { similarity_threshold: 0.8, to_lowercase: true, remove_punctuation: true, output_format: 'string_pairs' },
    } },
  { id: 'node_report', name: 'Write the report', type: 'code-block', parameters: { result: '@node_dedupe' } },
  // Completing with the lease token fires no trigger, so the worker is not called again.
  { id: 'node_complete', name: 'Complete the job', type: 'mcp-tool', serverName: 'jobs', toolName: 'jobs_complete',
    parameters: { collectionId: '@input.collectionId', itemId: '@input.itemId', leaseToken: '@input.leaseToken', result: '@node_report' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_dedupe' },
  { source: 'node_dedupe', target: 'node_report' },
  { source: 'node_report', target: 'node_complete' },
];

async function node_report({ result }) {
  // A large collection is matched in a background match job. Fetch its result later with the job's id.
  if (result.status === 'accepted') return { matchJobId: result.jobId };
  const pairs = result.response_data.map(([first, second, score]) => ({ first, second, score }));
  await pf.files.writeFile('duplicates.json', pairs);
  return { duplicates: pairs.length, report: 'duplicates.json' };
}
global.node_report = node_report;`,
    },
  ],
};
