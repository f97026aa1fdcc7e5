import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { type Client, createClient, type Output } from "../../shared/client/index.ts";
import { readJson } from "../text/json.ts";

/**
 * What the signed-in key can do. This only decides which controls are shown: the API checks every request
 * itself.
 */
export interface KeyAccess {
  client: Client;
  canWrite: boolean;
  /** Whether the key can manage keys, secrets and connections. */
  isAdmin: boolean;
  canAccessAllCollections: boolean;
  limits: Output<"describeCaller">["limits"];
}

export interface Session extends KeyAccess {
  /** Shows a short success notice. An empty string hides the current notice. */
  announce(text: string): void;
  signOut(): void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error("This view needs a signed-in session");
  return session;
}

export async function loadKeyAccess(apiKey: string): Promise<KeyAccess> {
  const parse = (text: string) => readJson(text, "The response");
  const client = createClient({ url: location.origin, apiKey, parse, retries: 2 });
  const { role, collections, limits } = await client.describeCaller();
  const canAccessAllCollections = collections === undefined;
  return {
    client,
    canWrite: role !== "read",
    isAdmin: role === "admin" && canAccessAllCollections,
    canAccessAllCollections,
    limits,
  };
}
