import type { ComponentType } from "preact";
import type { Api } from "../../../shared/client/index.ts";
import type { FormValues } from "../../components/form.tsx";

export type Trigger = Api["tools"]["workflow_trigger_list_all"]["output"]["items"][number];

export type KindName = "schedule" | "api" | "interface" | "email" | "application";

export type Settings<Name extends KindName> = Omit<
  Api["tools"][`workflow_trigger_${Name}`]["input"],
  "action" | "automationId"
>;

/** How one kind of trigger is edited. */
export interface Kind<Name extends KindName> {
  title: string;
  /** `saved` is empty for a new trigger. */
  Fields: ComponentType<{ saved: Settings<Name> }>;
  read(values: FormValues): Settings<Name>;
}
