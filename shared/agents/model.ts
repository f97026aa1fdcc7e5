import type { LanguageModel } from "ai";
import { variables } from "../config.ts";
import type { Context } from "../operation/context.ts";
import { readSecretText } from "../storage/secrets-manager.ts";
import { ShoalError } from "../util/errors.ts";

/**
 * The operator sets the model's URL, and users cannot. So these requests skip the guard against private addresses.
 */
export async function openModel({
  config: { model },
  secrets,
  dynamodb,
}: Context): Promise<{ model: LanguageModel; apiKey?: string }> {
  if (!model.id) {
    throw new ShoalError(
      "conflict",
      `No model is configured. On AWS, deploy with -c model=BEDROCK_MODEL_ID. For an OpenAI-compatible endpoint, or locally, set ${variables.model}, ${variables.modelUrl} and ${variables.modelKey}`,
    );
  }
  if (!model.url) {
    const { createAmazonBedrock } = await import("@ai-sdk/amazon-bedrock");
    const { region, credentials: credentialProvider } = dynamodb.config;
    return {
      model: createAmazonBedrock({ region: await region(), credentialProvider, baseURL: model.bedrockUrl })(
        model.id,
      ),
    };
  }
  const apiKey = model.keySecretArn ? await readSecretText(secrets, model.keySecretArn) : model.key;
  const { createOpenAICompatible } = await import("@ai-sdk/openai-compatible");
  return { model: createOpenAICompatible({ name: "model", baseURL: model.url, apiKey })(model.id), apiKey };
}
