/** On AWS, the admin key and the model's key are in Secrets Manager. The local host has no emulator for it. */

import { GetSecretValueCommand, SecretsManagerClient } from "@aws-sdk/client-secrets-manager";
import { beforeEach, describe, expect, test } from "vitest";
import { MINUTE, SECOND } from "../../shared/util/time.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { awsError, mockAws } from "../support/aws-mock.ts";
import { connect } from "../support/mcp.ts";
import { startModel } from "../support/model.ts";

const arnOf = (name) => `arn:aws:secretsmanager:us-east-1:000000000000:secret:${name}-AbCdEf`;
const adminKey = "the-admin-key";

const model = await startModel();
const shoal = useShoal({
  env: {
    ...model.env,
    SHOAL_API_KEY: undefined,
    SHOAL_ADMIN_KEY_SECRET_ARN: arnOf("admin"),
    SHOAL_MODEL_KEY_SECRET_ARN: arnOf("model"),
  },
});
const admin = shoal.api.as(adminKey);

let secrets;
const onRead = (name) => secrets.on(GetSecretValueCommand, { SecretId: arnOf(name) });
beforeEach(() => {
  secrets = mockAws(SecretsManagerClient);
  // Each test starts with no key in the cache.
  shoal.clock.advance(MINUTE);
});

const outage = () => awsError("InternalServiceError", 500);

describe("when the admin key cannot be read", () => {
  test.each([
    ["InternalServiceError", 500, 503],
    ["ThrottlingException", 400, 429],
  ])("%s asks the caller to retry, and the retry works", async (name, awsStatus, status) => {
    onRead("admin").rejectsOnce(awsError(name, awsStatus)).resolves({ SecretString: adminKey });
    const response = await admin.get("/datacollection");
    expect(expectError(response, status).message).toContain("Secrets Manager");
    expect(response.headers.get("retry-after")).toBe("1");
    ok(await admin.get("/datacollection"));
  });

  test.each(["AccessDeniedException", "ResourceNotFoundException", "DecryptionFailure"])(
    "%s is a 500 that does not name the secret",
    async (name) => {
      onRead("admin").rejects(awsError(name, 400, `Cannot read ${arnOf("admin")}`));
      const response = await admin.get("/datacollection");
      expect(ok(response, 500).error.code).toBe("internal_error");
      expect(response.text).not.toContain("arn:aws");
    },
  );

  test("the cached key works for a while, and is not trusted after 30 s", async () => {
    onRead("admin").resolvesOnce({ SecretString: adminKey }).rejects(outage());
    ok(await admin.get("/datacollection"));
    shoal.clock.advance(10 * SECOND);
    ok(await admin.get("/datacollection"));
    shoal.clock.advance(20 * SECOND);
    expectError(await admin.get("/datacollection"), 503);
  });

  test("other API keys and the health check still work", async () => {
    onRead("admin").resolvesOnce({ SecretString: adminKey }).rejects(outage());
    const { key } = ok(await admin.post("/keys", { name: "worker", role: "write" }), 201);
    shoal.clock.advance(MINUTE);
    expectError(await admin.get("/datacollection"), 503);
    await shoal.api.as(key).newCollection();
    ok(await shoal.api.as(undefined).get("/health"));
  });
});

test("when the model's key cannot be read, the agent reports it and does not call the model", async () => {
  onRead("admin").resolves({ SecretString: adminKey });
  onRead("model").rejectsOnce(outage()).resolves({ SecretString: "stored-key\n" });
  model.follows("Hello");
  const { call, errorFrom } = await connect(shoal.stack, adminKey);
  const { agentId } = await call("workflow_agents", { action: "create", name: "a", instructions: "i" });
  const invocation = { action: "invoke", agentId, message: "Hi" };
  expect(await errorFrom("workflow_agents", invocation)).toMatchObject({
    code: "unavailable",
    message: expect.stringContaining("Secrets Manager"),
  });
  expect(model.requests).toEqual([]);

  expect((await call("workflow_agents", invocation)).response).toBe("Hello");
  expect(model.requests).toMatchObject([{ headers: { authorization: "Bearer stored-key" } }]);
});
