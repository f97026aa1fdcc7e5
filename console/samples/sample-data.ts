/** Lets a new user try the console without a file of their own. It uses the same files as the tutorial. */

import contacts from "../../examples/contacts.csv" with { type: "text" };
import signUpCode from "../../examples/workflows/sign-up.mjs" with { type: "text" };
import type { Client } from "../../shared/client/index.ts";
import { loadRecords } from "../items/import.ts";

export const sampleFile = () => new File([contacts], "contacts.csv", { type: "text/csv" });

/** Stores the sample contacts in a watched collection, with a workflow that adds to it. Returns the collection's id. */
export async function loadSampleData(client: Client): Promise<string> {
  const uploadId = await client.upload("contacts.csv", sampleFile());
  const { records: rows } = await loadRecords(client, { uploadId });
  const { id: collectionId } = await client.createCollection({
    name: "sample-contacts",
    description: "Twelve made-up contacts. Four people are there twice.",
  });
  await client.callTool("datastore_import", { collectionId, key: "people", sortColumn: "id", rows });
  await client.updateCollection({ collectionId, duplicates: {} });

  const { id: automationId } = await client.callTool("workflow_create", {
    name: "sample-sign-up",
    description: "Adds a person to sample-contacts, unless they are already there",
  });
  await client.callTool("workflow_update", {
    automationId,
    code: signUpCode,
    bindings: { contacts: { id: collectionId } },
  });
  await client.callTool("workflow_run", {
    automationId,
    inputs: { name: "W. Zhang", email: "wei.zhang@example.org" },
  });
  return collectionId;
}
