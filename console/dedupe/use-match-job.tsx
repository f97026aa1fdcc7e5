import { useState } from "preact/hooks";
import type { Client, MatchJob } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { Progress } from "../components/states.tsx";
import { useLoad } from "../hooks/use-load.ts";
import { formatCount } from "../text/format.ts";
import type { MatchSettings } from "./choices.ts";
import type { JobWatchOptions } from "./match-job.ts";

/** Runs a match job, and returns the props for a `Loaded` that shows the job's progress until it ends. */
export function useMatchJob<Value>(
  activity: string,
  settings: MatchSettings,
  run: (client: Client, settings: MatchSettings, watchOptions: JobWatchOptions) => Promise<Value>,
) {
  const { client } = useSession();
  const [job, setJob] = useState<MatchJob | undefined>(undefined);
  const load = useLoad(
    (signal) => {
      setJob(undefined);
      return run(client, settings, { signal, onStatus: setJob });
    },
    [settings],
  );
  const label = `${activity} ${job?.rows ? formatCount(job.rows, "row") : "the rows"}…`;
  return { load, fallback: <Progress label={label} done={job?.progress ?? 0} /> };
}
