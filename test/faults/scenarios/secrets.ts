/** A request carries the latest value of its secret, a response never shows it, and a deleted secret is not sent. */

import { pausing } from "../fixtures.ts";

export async function secrets({ tryCall, mustCall, check, listen }) {
  let received;
  const url = await listen((_body, { headers }, response) => {
    received = headers.authorization;
    response.end(received);
  });
  const name = "token";
  const request = { url, auth: { secret: name } };
  let rounds = 0;

  async function isListed() {
    return (await mustCall("listSecrets")).items.some((secret) => secret.name === name);
  }

  async function act() {
    const value = `secret-value-${rounds++}`;
    await mustCall("setSecret", { name, value, hosts: [new URL(url).host] });
    const { body } = await mustCall("http_request", request);
    check(received === `Bearer ${value}`, `A request had ${received}, not the latest secret, ${value}`);
    check(!body.includes(value), `A response showed the secret ${value}`);
    check(await isListed(), "A secret is not listed");
    if (rounds % 3 === 0) return;

    await mustCall("deleteSecret", { name }, "not_found");
    received = undefined;
    await tryCall("http_request", request, "not_found", "invalid_request");
    check(!received && !(await isListed()), `A deleted secret is still in use: ${value}`);
  }

  return { clients: [pausing(400, act)], totals: () => ({ secrets: rounds }) };
}
