/**
 * A wait node's URL names the run and the node's step key, and is signed with the run's secret. It is therefore known
 * before the node is reached, and each round of a loop has its own.
 */

import { createHmac } from "node:crypto";
import type { RunRow } from "./run-row.ts";

export function waitTokenOf({ secret }: RunRow, key: string): string | undefined {
  const signature = secret && createHmac("sha256", secret).update(key).digest("hex").slice(0, 32);
  return signature && `${Buffer.from(key).toString("base64url")}-${signature}`;
}

/** Returns the key that a token claims to be for. The caller must check the token. */
export const keyInWaitToken = (token: string) =>
  Buffer.from(token.slice(0, token.lastIndexOf("-")), "base64url").toString();

export const waitUrlOf = (run: RunRow, key: string) =>
  `${run.origin ?? ""}/waits/${run.workflowId}/${run.sk}/${waitTokenOf(run, key)}`;
