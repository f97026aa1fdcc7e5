/** The two steps that run after a job has ended. */

import { isAccepted, postSigned } from "../../net/post.ts";
import { deleteObjects } from "../../storage/blobs.ts";
import { readCallbackSecret } from "../jobs/callback-secret.ts";
import { jobFolder } from "../jobs/job-row.ts";
import { toPublicMatchJob } from "../jobs/job-status.ts";
import { fromEarlierStep, type StepHandler } from "./step-handler.ts";

/** Posts the job's final status to its callback URL. */
export const notify: StepHandler = async ({ context, job }) => {
  const { url, secret } = fromEarlierStep(job.callback);
  const outcome = await postSigned(context, {
    url,
    secrets: [await readCallbackSecret(context.encryption, job.sk, secret)],
    id: `msg_${job.sk}`,
    body: JSON.stringify(toPublicMatchJob(job)),
  });
  if (!isAccepted(outcome))
    throw new Error(`The callback was not accepted: ${outcome.error ?? outcome.httpStatus}`);
  return () => ({});
};

/**
 * Deletes all of the job's files except its result, because an index is ten times as large as its input. If a
 * slow worker writes a file after this step, the bucket's expiry rule deletes it.
 */
export const tidy: StepHandler = async ({ context, job }) => {
  const { result } = job;
  await deleteObjects(
    context,
    `${jobFolder(job.sk)}/`,
    (key) => result !== undefined && key.startsWith(`${result.folder}/`),
  );
  return () => ({});
};
