/** A grant survives refreshes that fail and are repeated. Once it has ended, none of its tokens works again. */

import { createHash } from "node:crypto";
import { pausing } from "../fixtures.ts";

/** No client follows the redirect to this address. */
const redirect_uri = "https://app.example/callback";
const code_verifier = "v".repeat(43);
const code_challenge = createHash("sha256").update(code_verifier).digest("base64url");
/** A refresh may be repeated only for this long. On a busy machine, a restart can take longer. */
const REFRESH_GRACE = 30_000;
const PING = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "ping" });

export function oauth({ mustCall, trySend, mustSend, check }) {
  const form = (fields) => ({ method: "POST", body: new URLSearchParams(fields) });
  const exchange = ({ client_id, code }) =>
    form({ grant_type: "authorization_code", client_id, code, code_verifier });
  const refresh = ({ client_id, refresh_token }) =>
    mustSend("/oauth/token", form({ grant_type: "refresh_token", client_id, refresh_token }));
  const works = async ({ access_token }) => {
    const headers = { authorization: `Bearer ${access_token}`, "content-type": "application/json" };
    return (await mustSend("/mcp", { method: "POST", headers, body: PING })).ok;
  };
  const grants = [];

  /** Returns undefined if the exchange failed, because a code cannot be sent again. */
  async function approve(apiKey) {
    const registration = JSON.stringify({ redirect_uris: [redirect_uri] });
    const { client_id } = (await mustSend("/oauth/register", { method: "POST", body: registration })).body;
    const query = {
      client_id,
      redirect_uri,
      response_type: "code",
      code_challenge,
      code_challenge_method: "S256",
    };
    const page = `/oauth/authorize?${new URLSearchParams(query)}`;
    await trySend(page);
    const { headers } = await mustSend(page, form({ decision: "approve", apiKey }));
    const code = new URL(headers.get("location")).searchParams.get("code");
    const tokens = await trySend("/oauth/token", exchange({ client_id, code }));
    return tokens && { client_id, code, ...tokens.body };
  }

  const endings = [
    ({ refresh_token }) => mustSend("/oauth/revoke", form({ token: refresh_token })),
    undefined,
    (grant) => mustSend("/oauth/token", exchange(grant)),
    (_grant, id) => mustCall("rotateKey", { id }),
  ];

  async function act() {
    const { id, key } = await mustCall("createKey", { name: "approver", role: "read" });
    const grant = await approve(key);
    if (!grant) return;
    const sentAt = Date.now();
    const refreshed = await refresh(grant);
    if (!refreshed.ok && Date.now() - sentAt > REFRESH_GRACE) return;
    Object.assign(grant, refreshed.body);
    check(
      refreshed.ok && (await works(grant)),
      `A refresh lost the grant of ${id}: ${grant.error_description}`,
    );
    const end = endings[grants.length % endings.length];
    await end?.(grant, id);
    check(!end || !(await works(grant)), `The access token of an ended grant works: ${id}`);
    grants.push({ ...grant, id, isLive: !end });
  }

  return {
    clients: [pausing(500, act)],
    async verify() {
      for (const grant of grants) {
        const { ok, body } = await refresh(grant);
        check(
          ok === grant.isLive,
          `The ${grant.isLive ? "live" : "ended"} grant of ${grant.id} ${ok ? "works" : "is lost"}`,
        );
        Object.assign(grant, body);
      }
    },
    totals: () => ({ grants: grants.length }),
    spoil() {
      grants[0].isLive = true;
      return ["The live grant"];
    },
  };
}
