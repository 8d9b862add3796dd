import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { onceAwake } from "../components/aws/idle-function.ts";
import type { AwsAccess } from "../components/managed-flink/service.ts";
import type { Owner } from "../deployer/deployment.ts";
import type { JobStatus } from "../deployer/status.ts";
import type { ViewEvent } from "../handler/view-event.ts";
import type { CloudInfo } from "../local/identity.ts";
import { UserError } from "../model/errors.ts";

const TIMEOUT_MS = 60_000;

/** What points one of AWS's clients at the local cloud. */
export function localAws({ flinkEndpoint, apiKey, apiSecret }: CloudInfo): Pick<AwsAccess, "endpoint" | "credentials"> {
  return { endpoint: flinkEndpoint, credentials: { accessKeyId: apiKey, secretAccessKey: apiSecret } };
}

/** A job's status, from the read-only function of its Lambda. */
export async function askViewer(
  viewerArn: string,
  owner: Owner,
  { profile, ...aws }: Omit<AwsAccess, "region">,
): Promise<JobStatus> {
  const lambda = new LambdaClient({ ...aws, ...(profile && { profile }), region: viewerArn.split(":")[3] ?? "" });
  const Payload = JSON.stringify({ status: owner } satisfies ViewEvent);
  const reply = await onceAwake(() =>
    lambda.send(new InvokeCommand({ FunctionName: viewerArn, Payload }), {
      abortSignal: AbortSignal.timeout(TIMEOUT_MS),
    }),
  );
  const result = JSON.parse(reply.Payload?.transformToString() ?? "{}");
  if (reply.FunctionError) throw new UserError(result.errorMessage);
  return result;
}
