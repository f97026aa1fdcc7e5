import { existsSync } from "node:fs";
import { join } from "node:path";
import { isWrittenByRestore } from "../../shared/storage/restored-rows.ts";
import { createServices } from "../../shared/storage/services.ts";
import { functions } from "../../shared/topology.ts";
import { ShoalError } from "../../shared/util/errors.ts";
import { prepareDataFolder, readOrCreateKey, writeKey } from "../local/data-folder.ts";
import { fullEnvironment, hideAwsSettings } from "../local/environment.ts";
import { startMessaging } from "../local/messaging.ts";
import { createStreamFilter } from "../local/stream-source.ts";
import { startTableEngine } from "../local/table/engine.ts";
import type { Deployment } from "./deployment.ts";

export interface LocalDeployment extends Deployment {
  /** Whether the server stopped before it had turned every change into webhooks. */
  hasUnhandledChanges: boolean;
}

/** Starts the emulators on a data folder, but none of the functions. It fails if a server is using the folder. */
export async function openDataFolder(
  dataDir: string,
  { url, mayCreate }: { url?: string; mayCreate: boolean },
): Promise<LocalDeployment> {
  if (!mayCreate && !existsSync(join(dataDir, "table")))
    throw new ShoalError("not_found", `${dataDir} is not a Shoal data folder`);
  hideAwsSettings();
  await prepareDataFolder(dataDir);
  const passesFilter = createStreamFilter(functions["fan-out"].source.partitionPrefixes);
  const table = await startTableEngine({
    dataDir,
    // The fan-out would ignore the copied rows, so they need not be stored a second time for it.
    isStreamed: (record) =>
      passesFilter(record) &&
      !isWrittenByRestore({ before: record.dynamodb?.OldImage, after: record.dynamodb?.NewImage }),
  });
  const messaging = await startMessaging(dataDir);
  const env = fullEnvironment({
    tableName: table.tableName,
    tableEndpoint: table.endpoint,
    messagingEndpoint: messaging.endpoint,
    outboxEndpoint: messaging.endpoint,
    adminKey: "",
    encryptionKey: "",
    allowedTargets: undefined,
  });
  return {
    ...createServices(env),
    name: `the data folder ${dataDir}`,
    url,
    isStopped: true,
    hasUnhandledChanges: !(await table.changes.isDrained()),
    readKeyText: () => readOrCreateKey(dataDir, "encryption"),
    writeKeyText: (text) => writeKey(dataDir, "encryption", text),
    async close() {
      await messaging.stop();
      await table.stop();
    },
  };
}
