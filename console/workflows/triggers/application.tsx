/** The fields of an application trigger, which takes a service's signed webhooks or polls a connection's tool. */

import { useState } from "preact/hooks";
import type { Output } from "../../../shared/client/index.ts";
import { useSession } from "../../app/session.ts";
import { Checkbox, CodeField, SelectField, TextField } from "../../components/fields.tsx";
import { Loaded } from "../../components/states.tsx";
import { useLoad } from "../../hooks/use-load.ts";
import { prettyJson, readObject } from "../../text/json.ts";
import { readList } from "../../text/lists.ts";
import { withCurrent } from "../resources.ts";
import { RateField, readRate } from "./rate-field.tsx";
import type { Kind, Settings } from "./types.ts";

type Saved = Settings<"application">;

const services = {
  github: "GitHub",
  slack: "Slack",
  "standard-webhooks": "A Standard Webhooks sender",
  poll: "Poll a connection's tool",
};

export const application: Kind<"application"> = {
  title: "Application event",
  Fields({ saved }) {
    const initial = saved.appService ?? "github";
    const [service, setService] = useState<string>(initial);
    return (
      <>
        <SelectField
          label="Source"
          name="service"
          options={services}
          initial={initial}
          onChange={setService}
        />
        {service === "poll" ? (
          <PollFields saved={saved} />
        ) : (
          <WebhookFields saved={saved} hasSecret={service === saved.appService} />
        )}
      </>
    );
  },
  read(values) {
    const { text, optional } = values;
    const appService = text("service") as keyof typeof services;
    if (appService !== "poll") {
      const events = readList(text("events"));
      const appConfig = events.length > 0 ? { events } : {};
      return { appService, appConfig, webhookSecret: optional("secret"), maxPerMinute: readRate(values) };
    }
    const appConfig = {
      connection: text("connection"),
      tool: text("tool"),
      args: readObject(text("args"), "Arguments"),
      itemsPath: optional("itemsPath"),
      idField: optional("idField"),
      intervalMinutes: Number(text("interval")),
      includeExisting: values.isChecked("includeExisting"),
    };
    return { appService, appConfig };
  },
};

function WebhookFields({ saved, hasSecret }: { saved: Saved; hasSecret: boolean }) {
  return (
    <>
      <TextField
        label="Signing secret"
        name="secret"
        type="password"
        required={!hasSecret}
        hint={hasSecret ? "Leave it empty to keep the stored one." : "It is never shown again."}
      />
      <TextField
        label="Events"
        name="events"
        initial={saved.appConfig?.events?.join(", ")}
        hint="Only these start a run. If it is empty, every event does."
      />
      <RateField initial={saved.maxPerMinute ?? 600} />
    </>
  );
}

const optionsFrom = (names: string[], current: string | undefined) => ({
  "": "",
  ...withCurrent(Object.fromEntries(names.map((name) => [name, name])), current),
});

function PollFields({ saved: { appConfig = {} } }: { saved: Saved }) {
  const { client } = useSession();
  const [chosen, setChosen] = useState(appConfig.connection);
  const load = useLoad(async (signal) => {
    const all: Output<"getConnection">[] = [];
    for await (const connection of client.listConnections({}, { signal })) all.push(connection);
    return all;
  }, []);
  const savedTool = chosen === appConfig.connection ? appConfig.tool : undefined;
  return (
    <>
      <Loaded load={load}>
        {(connections) => (
          <>
            <SelectField
              label="Connection"
              name="connection"
              options={optionsFrom(
                connections.map(({ name }) => name),
                appConfig.connection,
              )}
              initial={appConfig.connection}
              onChange={setChosen}
              required
            />
            <SelectField
              key={chosen}
              label="Tool"
              name="tool"
              options={optionsFrom(
                connections.find(({ id, name }) => chosen === id || chosen === name)?.tools ?? [],
                savedTool,
              )}
              initial={savedTool}
              required
              hint="It should list the latest records. Each new one starts a run."
            />
          </>
        )}
      </Loaded>
      <CodeField label="Arguments" name="args" rows={2} initial={prettyJson(appConfig.args ?? {})} />
      <TextField
        label="Path of the list"
        name="itemsPath"
        initial={appConfig.itemsPath}
        hint="Needed only if the result has several lists."
      />
      <TextField
        label="Field that identifies a record"
        name="idField"
        initial={appConfig.idField}
        placeholder="id"
      />
      <TextField
        label="Minutes between polls"
        name="interval"
        type="number"
        initial={String(appConfig.intervalMinutes ?? 1)}
        required
      />
      <Checkbox
        label="Also start runs for the records that exist now"
        name="includeExisting"
        initial={appConfig.includeExisting}
      />
    </>
  );
}
