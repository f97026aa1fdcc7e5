/** What several scenarios set up or read in the same way. */

/** Creates a collection whose webhooks are collected in `events`. The receiver rejects 2% of the calls. */
export async function collectionWithEvents({ client, listen, random }, name, eventNames, settings = {}) {
  const events = new Map();
  const url = await listen((body, _request, response) => {
    const event = JSON.parse(body);
    if (random() < 0.02) response.statusCode = 500;
    else events.set(event.eventId, event);
  });
  const triggerUrls = eventNames.map((event) => ({ event, url }));
  const { id } = await client.createCollection({
    name,
    maxEditsPerMinute: 100_000,
    triggerUrls,
    ...settings,
  });
  return { collectionId: id, events: () => [...events.values()] };
}

export async function workflowWith({ client }, name, settings) {
  const { automationId } = await client.callTool("workflow_create", { name });
  if (settings) await client.callTool("workflow_update", { automationId, ...settings });
  return automationId;
}

/** Returns every run of a workflow that has the starter code, each with its input. */
export async function runsWithInputs({ client }, automationId) {
  const runs = [];
  let cursor;
  do {
    const page = await client.callTool("workflow_runs", { automationId, limit: 1000, cursor });
    for (const { runId } of page.items) {
      const { status, nodes } = await client.callTool("workflow_run_status", { automationId, runId });
      runs.push({ runId, status, input: nodes.trigger_1.output });
    }
    cursor = page.nextCursor;
  } while (cursor);
  return runs;
}

/**
 * Makes a client pause after each round, until the others have made this many operations. A pause in seconds would
 * let the costly requests take all of a slow machine's time.
 */
export const pausing = (pause, act) => Object.assign(() => act(), { pause });
