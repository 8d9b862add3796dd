import type { StatementsClient } from "./client.ts";
import type { Owner } from "./deployment.ts";
import { Lineage } from "./lineage.ts";
import { isOurs, revisionIn } from "./naming.ts";
import type { Phase } from "./statement.ts";

export interface JobStatus {
  /** `MISSING` if the job has no statement. */
  readonly phase: Phase | "MISSING";
  readonly statementName: string | null;
  readonly revision: string | null;
  readonly lastException: { readonly message: string; readonly timestamp: string | null } | null;
}

export async function statusOf(client: StatementsClient, owner: Owner): Promise<JobStatus> {
  const { head } = new Lineage(owner, await client.list((each) => isOurs(owner, each)));
  if (!head) return { phase: "MISSING", statementName: null, revision: null, lastException: null };
  const { phase, detail } = head.status;
  const { message = phase === "FAILED" ? detail : undefined, timestamp = null } =
    (await client.lastException(head.name)) ?? {};
  return {
    phase,
    statementName: head.name,
    revision: revisionIn(owner, head),
    lastException: message ? { message, timestamp } : null,
  };
}
