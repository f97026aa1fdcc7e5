import type { Credential, Encryption, Encryptor } from "../../storage/encryption.ts";
import type { MatchJobRow } from "./job-row.ts";

const subjectOf = (jobId: string) => `The callback secret of the match job ${jobId}`;

export async function encryptCallback(encryption: Encryptor, { sk, callback }: MatchJobRow) {
  if (!callback) return {};
  return { callback: { ...callback, secret: await encryption.encrypt(callback.secret, subjectOf(sk)) } };
}

export const readCallbackSecret = (encryption: Encryption, jobId: string, secret: Credential) =>
  encryption.decrypt(secret, subjectOf(jobId));
