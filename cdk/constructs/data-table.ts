import { RemovalPolicy } from "aws-cdk-lib";
import { AttributeType, BillingMode, ProjectionType, StreamViewType, Table } from "aws-cdk-lib/aws-dynamodb";
import type { Construct } from "constructs";
import { table } from "../../shared/topology.ts";

export class DataTable extends Table {
  constructor(scope: Construct, id: string) {
    super(scope, id, {
      ...keySchema(table),
      // Traffic from automations comes in bursts, and an idle deployment should cost almost nothing.
      billingMode: BillingMode.PAY_PER_REQUEST,
      // A webhook carries the item both before and after its change.
      stream: StreamViewType.NEW_AND_OLD_IMAGES,
      timeToLiveAttribute: table.expiryAttribute,
      // The table holds the only copy of users' data.
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
      deletionProtection: true,
      // It is kept even if the first deploy fails. The rollback would otherwise try to delete it, and fail too.
      removalPolicy: RemovalPolicy.RETAIN,
    });
    for (const [indexName, index] of Object.entries(table.indexes)) {
      this.addGlobalSecondaryIndex({
        indexName,
        ...keySchema(index),
        projectionType: ProjectionType.KEYS_ONLY,
      });
    }
  }
}

function keySchema(keys: { partitionKey: string; sortKey: string }) {
  return {
    partitionKey: { name: keys.partitionKey, type: AttributeType.STRING },
    sortKey: { name: keys.sortKey, type: AttributeType.STRING },
  };
}
