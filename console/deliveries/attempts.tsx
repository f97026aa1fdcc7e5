import type { Delivery } from "../../shared/client/index.ts";
import { Time } from "../components/values.tsx";
import { formatCount } from "../text/format.ts";

export function Attempts({ attempts, nextAttemptAt }: Delivery) {
  if (attempts.length === 0) return <span class="quiet">None</span>;
  return (
    <details>
      <summary>{formatCount(attempts.length, "attempt")}</summary>
      <ol class="attempts">
        {attempts.map(({ at, httpStatus, error, ms }) => (
          <li key={at}>
            {error ?? `HTTP ${httpStatus}`} · {ms} ms
            <br />
            <Time at={at} />
          </li>
        ))}
      </ol>
      {nextAttemptAt && (
        <small>
          Next: <Time at={nextAttemptAt} />
        </small>
      )}
    </details>
  );
}
