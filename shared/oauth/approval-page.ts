import { html } from "hono/html";
import { POLICY_ALLOWING_REDIRECTS, page } from "../http/page.ts";
import type { OAuthClient } from "./clients.ts";
import { destinationOf } from "./redirect-uri.ts";

interface ApprovalView {
  client: OAuthClient;
  origin: string;
  redirectUri: string;
  isReadOnly?: boolean;
  keyProblem?: string;
}

export function approvalPage({
  client,
  origin,
  redirectUri,
  isReadOnly,
  keyProblem,
}: ApprovalView): Promise<Response> {
  // `URL` writes a host in ASCII, so a look-alike letter cannot pass for another site's name.
  const { protocol, host, href } = new URL(redirectUri);
  const destination =
    destinationOf(redirectUri) === "web"
      ? html`<strong>${host}</strong>`
      : html`<strong>An app on this device</strong>, at ${protocol === "http:" ? host : protocol}. Any app here could use that address.`;
  const source = client.publisher
    ? `According to ${client.publisher}`
    : "The app chose this name. Shoal cannot check it.";

  const content = html`<p>An app asks to use the tools and data of Shoal at <strong>${new URL(origin).host}</strong>.</p>
    <dl>
      <dt>Who asks</dt><dd><bdi>${client.name ?? "An app with no name"}</bdi><p class="hint">${source}</p></dd>
      <dt>Where access is sent</dt><dd>${destination}<p class="hint">${href}</p></dd>
    </dl>
    <p>Approve only if you have just started connecting this app yourself, and you recognise where access is sent.</p>
    <form method="post">
      <div class="field">
        <label for="key">API key</label>
        <p class="hint" id="key-hint">The app gets this key's access, but not the key. To disconnect it, revoke or rotate the key. A separate key for each app is best.</p>
        ${keyProblem && html`<p class="error" id="key-error">${keyProblem}</p>`}
        <input id="key" name="apiKey" type="password" autocomplete="off" required
          ${keyProblem ? html`aria-describedby="key-hint key-error" aria-invalid="true" autofocus` : html`aria-describedby="key-hint"`}>
      </div>
      <div class="field">
        <input id="read-only" name="readOnly" type="checkbox" ${isReadOnly && "checked"}> <label for="read-only">Allow reading only</label>
      </div>
      <button name="decision" value="approve">Approve</button>
      <button name="decision" value="deny" class="secondary" formnovalidate>Deny</button>
    </form>`;
  return page(keyProblem ? 403 : 200, "Connect an app to Shoal", content, {
    "content-security-policy": POLICY_ALLOWING_REDIRECTS,
  });
}

export function errorPage(status: number, message: string): Promise<Response> {
  const content = html`<div role="alert"><p>${message}</p></div>
    <p>Nothing was approved. Go back to the app and connect again.</p>`;
  return page(status, "This app cannot be connected", content);
}
