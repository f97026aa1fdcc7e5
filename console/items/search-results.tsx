import { useSession } from "../app/session.ts";
import { EmptyState, Loaded } from "../components/states.tsx";
import { Table } from "../components/table.tsx";
import { useLoad } from "../hooks/use-load.ts";
import { formatCount } from "../text/format.ts";
import { parseFilters } from "./filter.ts";
import { ItemLink } from "./item-link.tsx";

const MAX_HITS = 100;

interface Props {
  collectionId: string;
  itemKey?: string;
  where: string;
  q: string;
}

export function SearchResults({ collectionId, itemKey: key, where, q }: Props) {
  const { client } = useSession();
  const load = useLoad(
    (signal) =>
      client.searchItems({ collectionId, key, q, ...parseFilters(where), limit: MAX_HITS }, { signal }),
    [collectionId, key, where, q],
  );
  return (
    <Loaded load={load}>
      {({ results }) =>
        results.length === 0 ? (
          <EmptyState title="Nothing was found">Search looks at values, not at field names.</EmptyState>
        ) : (
          <>
            <p class="quiet" role="status">
              {results.length === MAX_HITS && "The best "}
              {formatCount(results.length, "match", "matches")}
            </p>
            <Table
              label="Search results"
              rows={results}
              idOf={({ docId }) => docId}
              columns={{
                Item: (hit) => <ItemLink item={{ ...hit, collectionId, itemId: hit.docId }} showsKey />,
                Match: ({ matchedSnippet }) => <Snippet text={matchedSnippet} />,
                In: ({ fieldMatched }) => fieldMatched,
                Score: ({ score }) => score.toFixed(2),
              }}
            />
          </>
        )
      }
    </Loaded>
  );
}

/**
 * Highlights the matches, which the API wraps in `**`. If the marks do not pair up, the text itself has one, and
 * nothing is highlighted.
 */
function Snippet({ text }: { text: string }) {
  const parts = text.split("**");
  if (parts.length % 2 === 0) return text;
  return <>{parts.map((part, at) => (at % 2 === 1 ? <mark key={at}>{part}</mark> : part))}</>;
}
