import type * as pulumi from "@pulumi/pulumi";

/** A Kafka cluster, such as a `ConfluentCluster`. */
export interface ClusterRef {
  readonly environmentId: pulumi.Input<string>;
  readonly kafkaClusterId: pulumi.Input<string>;
  readonly clusterName: pulumi.Input<string>;
  /** The cluster's `rbacCrn`. */
  readonly clusterCrn: pulumi.Input<string>;
  /** The Schema Registry's `resourceName`. */
  readonly registryCrn: pulumi.Input<string>;
  /** Whether jobs get a role on the whole cluster, and not on each topic. */
  readonly clusterWideRoles: boolean;
  /** Whether it has no public endpoint. */
  readonly isPrivate?: pulumi.Input<boolean> | undefined;
}

/** A compute pool, such as a `ComputePool`. */
export interface PoolRef {
  readonly organizationId: pulumi.Input<string>;
  readonly environmentId: pulumi.Input<string>;
  readonly computePoolId: pulumi.Input<string>;
  /** The pool's `resourceName`. */
  readonly poolCrn: pulumi.Input<string>;
  readonly cloud: pulumi.Input<string>;
  readonly region: pulumi.Input<string>;
  /** The statements API's URL. */
  readonly endpoint: pulumi.Input<string>;
  /** A pool that the stack made at first, and deletes in favour of this one. */
  readonly retiredPoolId?: pulumi.Input<string | undefined> | undefined;
}

/** A Flink API key, such as a `FlinkKey`. */
export interface FlinkKeyRef {
  readonly apiKey: pulumi.Input<string>;
  readonly apiSecret: pulumi.Input<string>;
  /** The service account or user that owns the key. */
  readonly ownerId: pulumi.Input<string>;
  /** Schema Registry, with a key of the same owner. Without it no column can be added to a table. */
  readonly registry?:
    | {
        readonly url: pulumi.Input<string>;
        readonly apiKey: pulumi.Input<string>;
        readonly apiSecret: pulumi.Input<string>;
      }
    | undefined;
}

/** Cuts a resource name after one of its parts, such as `environment`. */
export function crnUpTo(crn: string, part: "organization" | "environment"): string {
  return crn.replace(new RegExp(`(/${part}=[^/]+).*`), "$1");
}
