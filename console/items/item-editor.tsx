import { useRef, useState } from "preact/hooks";
import type { Item } from "../../shared/client/index.ts";
import type { JsonObject } from "../../shared/util/json/value.ts";
import { useSession } from "../app/session.ts";
import { Button } from "../components/button.tsx";
import { Checkbox, CodeField } from "../components/fields.tsx";
import { Form, type FormValues } from "../components/form.tsx";
import { ErrorMessage } from "../components/states.tsx";
import { useAction } from "../hooks/use-action.ts";
import { hasCode } from "../text/errors.ts";
import { keepsAllDigits, prettyJson, readJson, readObject } from "../text/json.ts";
import { metadataChange } from "./metadata-change.ts";

const CONFLICT_MESSAGE =
  "Someone else has changed this item since you opened it, so your edits were not saved.";

export function ItemEditor({ item, reload }: { item: Item; reload(): void }) {
  const { client, canWrite, announce } = useSession();
  const { collectionId, itemId, version } = item;
  const versionAtLastSave = useRef(version);
  const [discardCount, setDiscardCount] = useState(0);
  const save = useAction(async (values: FormValues) => {
    versionAtLastSave.current = version;
    announce("");
    await client.replaceItem({
      collectionId,
      itemId,
      content: readJson(values.text("content"), "Content"),
      metadata: metadataChange(item.metadata as JsonObject, readObject(values.text("metadata"), "Metadata")),
      expectedVersion: version,
      triggerChanges: values.isChecked("fire"),
    });
    announce("Item saved");
    reload();
  });
  function discard() {
    setDiscardCount(discardCount + 1);
    reload();
  }
  const error = versionAtLastSave.current === version ? save.error : undefined;
  const isConflict = hasCode(error, "conflict");
  const field = { rows: 16, readOnly: !canWrite };
  return (
    <Form class="stack" onSubmit={save.run}>
      {!keepsAllDigits && (
        <p class="note">
          This browser rounds numbers of more than 15 digits. If the item contains such numbers, use a newer
          browser.
        </p>
      )}
      <div class="split" key={discardCount}>
        <CodeField {...field} label="Content" name="content" initial={prettyJson(item.content)} />
        <CodeField {...field} label="Metadata" name="metadata" initial={prettyJson(item.metadata)} />
      </div>
      <ErrorMessage error={isConflict ? new Error(CONFLICT_MESSAGE) : error} />
      {canWrite && (
        <div class="row">
          <Button type="submit" kind="primary" isDisabled={save.isBusy}>
            Save
          </Button>
          {isConflict && <Button onClick={discard}>Discard my edits and load the latest</Button>}
          <Checkbox label="Fire triggers" name="fire" initial />
        </div>
      )}
    </Form>
  );
}
