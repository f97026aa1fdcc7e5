import { Stack } from "aws-cdk-lib";
import type { Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import { variables } from "../shared/config.ts";
import { allowActions } from "./access.ts";

export interface ModelProps {
  /** The id of a Bedrock model or inference profile. If `url` is set, the name of a model at that API. */
  id: string;
  /** The base URL of an OpenAI-compatible API, such as https://api.example.com/v1. */
  url?: string;
  /** The complete ARN of the Secrets Manager secret that contains that API's key. */
  keySecretArn?: string;
}

export function grantModel(lambda: LambdaFunction, { id, url, keySecretArn }: ModelProps): void {
  lambda.addEnvironment(variables.model, id);
  if (url) lambda.addEnvironment(variables.modelUrl, url);
  else allowActions(lambda, ["bedrock:InvokeModel"], bedrockArns(Stack.of(lambda), id));
  if (!keySecretArn) return;
  lambda.addEnvironment(variables.modelKeySecret, keySecretArn);
  allowActions(lambda, ["secretsmanager:GetSecretValue"], [keySecretArn]);
}

/**
 * Returns the ARNs that a function needs in order to call the model. An inference profile, such as
 * us.vendor.model, forwards each call to one of several regions, so it also needs the model in every region.
 */
function bedrockArns({ partition, region, account }: Stack, id: string): string[] {
  const model = id.replace(/^(us|us-gov|eu|apac|jp|au|ca|global)\./, "");
  const modelArnIn = (modelRegion: string) =>
    `arn:${partition}:bedrock:${modelRegion}::foundation-model/${model}`;
  return model === id
    ? [modelArnIn(region)]
    : [`arn:${partition}:bedrock:${region}:${account}:inference-profile/${id}`, modelArnIn("*")];
}
