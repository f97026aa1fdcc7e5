import { isAccepted, postSigned } from "../../net/post.ts";
import { deleteObjects } from "../../storage/blobs.ts";
import { folderOf } from "../jobs/job-row.ts";
import { presentJob } from "../jobs/job-status.ts";
import { made, type Stage } from "./stage.ts";

export const notify: Stage = async ({ context, job }) => {
  const { url, secret } = made(job.callback);
  const outcome = await postSigned(context, {
    url,
    secrets: [secret],
    id: `msg_${job.sk}`,
    body: JSON.stringify(presentJob(job)),
  });
  if (!isAccepted(outcome))
    throw new Error(`The callback was not accepted: ${outcome.error ?? outcome.httpStatus}`);
  return () => ({});
};

/** An index is ten times its input. What a straggler writes after this is left to the bucket's own expiry. */
export const tidy: Stage = async ({ context, job }) => {
  const { result } = job;
  await deleteObjects(
    context,
    `${folderOf(job.sk)}/`,
    (key) => result !== undefined && key.startsWith(`${result.folder}/`),
  );
  return () => ({});
};
