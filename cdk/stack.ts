import { CfnOutput, Stack, type StackProps } from "aws-cdk-lib";
import type { Construct } from "constructs";
import { Shoal, type ShoalProps } from "./shoal.ts";

export interface ShoalOutputs {
  Url: string;
  AdminKeyCommand: string;
}

export class ShoalStack extends Stack {
  constructor(scope: Construct, id: string, props: StackProps & ShoalProps = {}) {
    super(scope, id, props);
    const shoal = new Shoal(this, "Shoal", props);
    const outputs: ShoalOutputs = {
      Url: shoal.url,
      AdminKeyCommand: `aws secretsmanager get-secret-value --region ${this.region} --secret-id ${shoal.adminKey.secretArn} --query SecretString --output text`,
    };
    new CfnOutput(this, "EncryptionKeyArn", { value: shoal.encryptionKey.secretArn });
    new CfnOutput(this, "RecoveryFlags", {
      description: "Names this deployment for shoal backup, restore, pause and resume",
      value: `--region ${this.region} --table ${shoal.table.tableName} --bucket ${shoal.bucket.bucketName} --key-secret ${shoal.encryptionKey.secretArn} --url ${shoal.url}`,
    });
    if (shoal.mailFeed)
      new CfnOutput(this, "ActivateMailCommand", { value: shoal.mailFeed.activationCommand });
    for (const [name, value] of Object.entries(outputs)) new CfnOutput(this, name, { value });
  }
}
