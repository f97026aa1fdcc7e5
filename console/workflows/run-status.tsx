import { Status } from "../components/values.tsx";
import { formatCount } from "../text/format.ts";
import type { Run } from "./types.ts";

export function RunStatus({
  run: { status, handledErrors },
}: {
  run: Pick<Run, "status" | "handledErrors">;
}) {
  return (
    <>
      <Status status={status} />{" "}
      {handledErrors && <span class="badge warn">{formatCount(handledErrors, "handled error")}</span>}
    </>
  );
}
