import type { AwsAccess } from "../../components/managed-flink/service.ts";
import { type ApplicationStatus, applicationStatus } from "../../components/managed-flink/status.ts";
import { type Connection, StatementsClient } from "../../deployer/client.ts";
import { Deadline } from "../../deployer/deadline.ts";
import type { Owner } from "../../deployer/deployment.ts";
import { type JobStatus, statusOf } from "../../deployer/status.ts";
import { say } from "../../engine/progress.ts";
import { messageOf, UserError } from "../../model/errors.ts";
import { printable } from "../../model/text.ts";
import { findStack } from "../find-stack.ts";
import { formatTable, print } from "../output.ts";
import { askViewer, localAws } from "../viewer.ts";

interface StatusOptions {
  readonly stack: string;
  readonly real?: boolean;
  readonly json?: boolean;
}

/** What `ConfluentJob` leaves in the state. An export holds a secret as text or as a value. */
interface Way extends Owner {
  readonly viewerArn?: string;
  readonly connection?: { readonly plaintext?: string; readonly value?: Connection };
}

/** What `ManagedFlinkJob` leaves there. */
interface ApplicationWay extends AwsAccess {
  readonly job: { readonly name: string };
  readonly applicationName: string;
}

const JOB_TYPES = ["flinkstack:confluent:Job", "flinkstack:aws:ManagedFlinkJob"];

type Row = JobStatus | ApplicationStatus | { readonly phase: "UNKNOWN"; readonly error: string };

const TIMEOUT_MS = 60_000;

export async function status(options: StatusOptions): Promise<void> {
  const { stack, local } = await findStack(options.stack, options.real);
  if (local) say(`Stack ${options.stack}, on the local cloud:`);
  const aws = local ? localAws(local) : {};
  type Resource = { type: string; outputs?: { status?: Way | ApplicationWay } };
  const resources: Resource[] = (await stack.exportStack()).deployment.resources ?? [];
  const ways = resources.flatMap(({ type, outputs }) => (JOB_TYPES.includes(type) && outputs?.status) || []);
  const rows: [string, Row][] = [];
  for (const way of ways.toSorted((a, b) => a.job.name.localeCompare(b.job.name))) {
    const asking =
      "applicationName" in way ? applicationStatus({ ...way, ...aws }, way.applicationName) : ask(way, aws);
    rows.push([
      way.job.name,
      await asking.catch((error: unknown) => ({ phase: "UNKNOWN" as const, error: messageOf(error) })),
    ]);
  }
  if (options.json) await print(JSON.stringify(Object.fromEntries(rows), null, 2));
  else if (rows.length === 0) say(`Stack ${options.stack} has no jobs.`);
  else await print(formatTable(["job", "phase", "revision", "runs as", "last exception"], rows.map(cellsOf)));
  if (rows.some(([, row]) => "error" in row)) throw new UserError("Not every job's status could be read.");
}

async function ask({ viewerArn, connection, ...owner }: Way, aws: Omit<AwsAccess, "region">): Promise<JobStatus> {
  if (connection) {
    const known: Connection = connection.value ?? JSON.parse(connection.plaintext ?? "{}");
    return statusOf(new StatementsClient(known, Deadline.impatient(TIMEOUT_MS)), owner);
  }
  if (!viewerArn) throw new UserError("Its Lambda has no read-only function.");
  return askViewer(viewerArn, owner, aws);
}

function cellsOf([job, row]: [string, Row]): string[] {
  const firstLine = (text: string): string => printable(text.split("\n")[0] ?? "");
  if ("error" in row) return [job, row.phase, "", "", firstLine(row.error)];
  const { message = "", timestamp } = row.lastException ?? {};
  return [
    job,
    row.phase,
    row.revision ?? "",
    ("applicationName" in row ? row.applicationName : row.statementName) ?? "",
    firstLine(`${timestamp ?? ""} ${message}`.trim()),
  ];
}
