import { monotonicFactory } from "ulid";
import { createKeyring } from "../auth/authenticate.ts";
import { TargetGuard } from "../net/target-guard.ts";
import type { Context, ToolDefinition } from "../operation/context.ts";
import { createEncryption } from "../storage/encryption.ts";
import type { Services } from "../storage/services.ts";
import { Table } from "../storage/table.ts";
import { encryptCredentials } from "./credentials.ts";

export function createContext(
  services: Services,
  builtInTools: readonly ToolDefinition[] = [],
  tableOptions?: { isPatient: boolean },
): Context {
  const encryption = createEncryption(services);
  const table = new Table(services, {
    ...tableOptions,
    encryptCredentials: (row) => encryptCredentials(encryption, row),
  });
  const nextUlid = monotonicFactory();
  return {
    ...services,
    table,
    newId: () => nextUlid(services.clock()),
    keyring: createKeyring(services, table),
    encryption,
    targets: new TargetGuard(services.config.allowedTargets),
    builtInTools,
  };
}
