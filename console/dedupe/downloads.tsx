import { useEffect, useRef, useState } from "preact/hooks";
import { useSession } from "../app/session.ts";
import { Button } from "../components/button.tsx";
import { ErrorMessage, Progress } from "../components/states.tsx";
import { useAction } from "../hooks/use-action.ts";
import type { MatchSettings } from "./choices.ts";
import { runMatchJob } from "./match-job.ts";

interface Props {
  settings: MatchSettings;
  groupsJobId: string;
  isDisabled: boolean;
}

export function Downloads({ settings, groupsJobId, isDisabled }: Props) {
  const { client } = useSession();
  const [done, setDone] = useState(0);
  const [unmounted] = useState(() => new AbortController());
  useEffect(() => () => unmounted.abort(), [unmounted]);
  const cleanedJobId = useRef("");

  /**
   * A link expires after an hour, so each download requests a new one. The file is served as an attachment,
   * so the browser stays on this page.
   */
  async function download(jobId: string) {
    const result = await client.getMatchResult({ jobId, format: "csv" }, { signal: unmounted.signal });
    if ("url" in result) location.assign(result.url);
  }
  const grouped = useAction(() => download(groupsJobId));
  const cleaned = useAction(async () => {
    cleanedJobId.current ||= (
      await runMatchJob(
        client,
        settings,
        { output_format: "deduped_indices" },
        { signal: unmounted.signal, onStatus: ({ progress }) => setDone(progress) },
      )
    ).jobId;
    await download(cleanedJobId.current);
  });
  return (
    <>
      <div class="row">
        <Button kind="primary" isDisabled={isDisabled || cleaned.isBusy} onClick={cleaned.run}>
          Download the cleaned file
        </Button>
        <Button isDisabled={isDisabled || grouped.isBusy} onClick={grouped.run}>
          Download every row with its group
        </Button>
      </div>
      {cleaned.isBusy && <Progress label="Writing the cleaned file…" done={done} />}
      <ErrorMessage error={cleaned.error ?? grouped.error} />
    </>
  );
}
