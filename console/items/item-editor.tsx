import { useRef, useState } from "preact/hooks";
import type { Item } from "../../shared/client/index.ts";
import type { JsonObject } from "../../shared/util/json/value.ts";
import { useSession } from "../app/session.ts";
import { Button } from "../components/button.tsx";
import { Check, CodeField } from "../components/fields.tsx";
import { Form, type Values } from "../components/form.tsx";
import { Problem } from "../components/states.tsx";
import { useAction } from "../hooks/use-action.ts";
import { hasCode } from "../text/errors.ts";
import { keepsDigits, pretty, readJson, readObject } from "../text/json.ts";
import { metadataChange } from "./metadata-change.ts";

const CONFLICT = "Someone else has changed this item since you opened it, so your edits were not saved.";

export function ItemEditor({ item, reload }: { item: Item; reload(): void }) {
  const { client, mayWrite, announce } = useSession();
  const { collectionId, itemId, version } = item;
  const triedVersion = useRef(version);
  const [discards, setDiscards] = useState(0);
  const save = useAction(async (values: Values) => {
    triedVersion.current = version;
    announce("");
    await client.replaceItem({
      collectionId,
      itemId,
      content: readJson(values.text("content"), "Content"),
      metadata: metadataChange(item.metadata as JsonObject, readObject(values.text("metadata"), "Metadata")),
      expectedVersion: version,
      triggerChanges: values.isOn("fire"),
    });
    announce("Item saved");
    reload();
  });
  function discard() {
    setDiscards(discards + 1);
    reload();
  }
  const error = triedVersion.current === version ? save.error : undefined;
  const isConflict = hasCode(error, "conflict");
  const field = { rows: 16, readOnly: !mayWrite };
  return (
    <Form class="stack" onSubmit={save.run}>
      {!keepsDigits && (
        <p class="note">
          This browser rounds numbers of more than 15 digits. Use a newer one if the item has any.
        </p>
      )}
      <div class="split" key={discards}>
        <CodeField {...field} label="Content" name="content" initial={pretty(item.content)} />
        <CodeField {...field} label="Metadata" name="metadata" initial={pretty(item.metadata)} />
      </div>
      <Problem error={isConflict ? new Error(CONFLICT) : error} />
      {mayWrite && (
        <div class="row">
          <Button type="submit" kind="primary" isOff={save.isBusy}>
            Save
          </Button>
          {isConflict && <Button onClick={discard}>Discard my edits and load the latest</Button>}
          <Check label="Fire triggers" name="fire" initial />
        </div>
      )}
    </Form>
  );
}
