import type {
  ApplicationDetail,
  ApplicationOperationInfo,
  SnapshotDetails,
} from "@aws-sdk/client-kinesis-analytics-v2";
import { UserError } from "../../../model/errors.ts";
import { RUNTIME_NAMES, RUNTIMES, type Runtime } from "../../../model/runtimes.ts";
import type { AwsAccess } from "../../shared/aws.ts";
import { type Manifest, manifestKeyOf, runtimeOf } from "../compile/manifest.ts";
import type { ApplicationClient } from "./client.ts";
import { POINTER_KEY, type Pointer, RESTORED_KEY, readerOf } from "./code-bucket.ts";
import { type Configuration, configurationOf } from "./configuration.ts";
import { committedUntil } from "./health.ts";
import type { Fallback } from "./roll-back.ts";
import { runOf, updateThatTook, wasCutShort } from "./runs.ts";
import { JobWatch, type ObservedHealth } from "./watch.ts";

export interface Deployed {
  readonly key: string;
  readonly manifest: Manifest;
}

/** The job names a snapshot that its application does not have. */
export class NoSuchSnapshot extends UserError {}

/** What is deployed of a job on Managed Flink. "It" below is the job's application. */
export interface Live {
  readonly name: string;
  readonly description: string;
  readonly createdAt: number;
  readonly running: boolean;
  readonly parallelism: number | undefined;
  /** The code that it is configured with. Undefined if the code bucket has no manifest for that code. */
  readonly code: Deployed | undefined;
  readonly version?: number | undefined;
  readonly configuration?: Configuration;
  /** Whether it has been updated since Pulumi's provider last saw it. The provider cannot update it then. */
  readonly isAheadOfPulumi?: boolean;
  /** Whether it has state: it runs, or has a snapshot. */
  readonly hasState: boolean;
  /** The code whose state a start or an update would restore. */
  readonly base: Deployed | undefined;
  /** The runtime that wrote that state, as the service reports it. Undefined if flinkstack does not know it. */
  readonly stateRuntime?: Runtime | undefined;
  /** Set if it ran past its latest snapshot and then ended without another. The value identifies that run. */
  readonly cutShort: string | undefined;
  /** When the snapshot that a start would restore was taken. */
  readonly snapshotAt?: number | undefined;
  /** Set if its job keeps failing. Rows that it wrote after this time may never have been committed. */
  readonly committedUntil?: number | undefined;
  /** Why its latest start failed. */
  readonly startFailure: string | undefined;
  /** Its job's health, if it is RUNNING. */
  readonly health?: ObservedHealth | undefined;
  /**
   * Set if it is stuck, or its job keeps failing. It then cannot take a snapshot, which an update and an ordinary stop
   * both need.
   */
  readonly trouble?: Trouble | undefined;
  /** Set if the job names a snapshot that it has not started from yet. This is it after a stop, with that as its latest. */
  readonly afterRestore?: Live | undefined;
  /** Set if it is about to be deployed, and runs well or did so until an unfinished deployment stopped it. */
  readonly fallback?: Fallback | undefined;
}

export interface Trouble {
  readonly reason: string;
  readonly isStuck: boolean;
  readonly afterForcedStop: Live;
}

/**
 * Reads what is deployed, and changes nothing. With `settle`, it first waits for any start, stop, update or recovery
 * that is under way.
 */
export async function survey(
  access: AwsAccess,
  bucket: string,
  wantedName: string,
  settle: boolean,
  namedSnapshot?: string,
): Promise<Live | undefined> {
  const { ApplicationClient, StuckError, codeKeyOf, parallelismOf } = await import("./client.ts");
  const read = await readerOf(access, bucket);
  const deployed = async (key: string | undefined): Promise<Deployed | undefined> => {
    const manifest = key?.endsWith(".jar") ? await read<Manifest>(manifestKeyOf(key)) : undefined;
    if (manifest && (manifest.format > 2 || !RUNTIME_NAMES.includes(runtimeOf(manifest))))
      throw new UserError("A newer flinkstack deployed this job. Upgrade to change it.");
    return key && manifest ? { key, manifest } : undefined;
  };

  const pointer = await read<Pointer>(POINTER_KEY);
  const name = pointer?.name ?? wantedName;
  const service = new ApplicationClient(access, name);
  let isStuck = false;
  const detail = await (settle ? service.settled() : service.unlessStuck()).catch((error: unknown) => {
    if (!(error instanceof StuckError)) throw error;
    isStuck = true;
    return error.detail;
  });
  if (!detail) return undefined;
  const status = detail.ApplicationStatus;
  const code = await deployed(codeKeyOf(detail));
  const common = {
    name,
    description: detail.ApplicationDescription ?? "",
    createdAt: Number(detail.CreateTimestamp),
    parallelism: parallelismOf(detail),
    code,
    version: detail.ApplicationVersionId,
    configuration: configurationOf(detail),
    isAheadOfPulumi: (pointer?.versionId ?? detail.ApplicationVersionId) !== detail.ApplicationVersionId,
  };
  const watch = new JobWatch(service);
  const health = status === "RUNNING" ? await (settle ? watch.afterRecovery() : watch.check()) : undefined;
  const atRest = async (wanted?: string): Promise<Live> => {
    const [snapshots, operations] = await Promise.all([service.readySnapshots(), service.operations()]);
    const snapshot = wanted ? snapshotNamed(wanted, snapshots) : snapshots.at(-1);
    const start = operations.findLast(({ Operation }) => Operation === "StartApplication");
    const writer = snapshot && (await service.version(await versionThatWrote(service, operations, snapshot)));
    const isClean = status === "READY" && snapshot === snapshots.at(-1) && !wasCutShort(operations, snapshot);
    // A deployment that was interrupted has stopped the good code and set the new, but not started it.
    const isInterrupted = settle && isClean && writer && codeKeyOf(writer) !== code?.key;
    const snapshotAt = snapshot && Number(snapshot.SnapshotCreationTimestamp);
    return {
      ...common,
      running: false,
      hasState: snapshot !== undefined,
      base: await deployed(codeKeyOf(writer)),
      stateRuntime: runtimeIn(writer),
      snapshotAt,
      committedUntil: health?.kind === "looping" ? committedUntil(health.activity) : undefined,
      cutShort: isClean ? undefined : runOf(operations),
      ...(isInterrupted && {
        fallback: { version: writer.ApplicationVersionId ?? 0, snapshotAt: (snapshotAt ?? 0) - 1 },
      }),
      startFailure: start?.OperationStatus === "FAILED" ? await service.failureOf(start.OperationId) : undefined,
    };
  };
  const isRestored = !namedSnapshot || (await read<{ snapshot: string }>(RESTORED_KEY))?.snapshot === namedSnapshot;
  const afterRestore = isRestored ? undefined : await atRest(namedSnapshot);
  if (status === "READY") return { ...(await atRest()), afterRestore };

  const reason = isStuck
    ? `Its application is stuck in ${status}.`
    : health?.kind === "looping" && `It keeps failing: ${health.failure.message}`;
  const trouble = reason ? { reason, isStuck, afterForcedStop: await atRest() } : undefined;
  const underWay = { running: true, hasState: true, base: code, cutShort: undefined, startFailure: undefined };
  const fallback =
    settle && !trouble
      ? {
          version: detail.ApplicationVersionId ?? 0,
          snapshotAt: Number((await service.readySnapshots()).at(-1)?.SnapshotCreationTimestamp ?? 0),
        }
      : undefined;
  return { ...common, ...underWay, stateRuntime: runtimeIn(detail), health, trouble, afterRestore, fallback };
}

function runtimeIn(detail: ApplicationDetail | undefined): Runtime | undefined {
  return RUNTIME_NAMES.find((name) => RUNTIMES[name].managedFlink.environment === detail?.RuntimeEnvironment);
}

function snapshotNamed(name: string, snapshots: readonly SnapshotDetails[]): SnapshotDetails {
  const found = snapshots.find(({ SnapshotName }) => SnapshotName === name);
  if (found) return found;
  const latest = snapshots.slice(-10).map(({ SnapshotName }) => SnapshotName);
  throw new NoSuchSnapshot(
    `Its application has no snapshot ${name}. ${latest.length > 0 ? `Its latest are ${latest.join(", ")}.` : "It has none at all."}`,
  );
}

/**
 * The version of the application whose state a snapshot has. A snapshot that an update takes has the old version's
 * state, but AWS does not document which of the two versions it is labelled with.
 */
async function versionThatWrote(
  service: ApplicationClient,
  operations: readonly ApplicationOperationInfo[],
  snapshot: SnapshotDetails,
): Promise<number | undefined> {
  const update = updateThatTook(operations, snapshot);
  const change = update && (await service.operation(update.OperationId))?.ApplicationVersionChangeDetails;
  const label = snapshot.ApplicationVersionId;
  return change && change.ApplicationVersionUpdatedTo === label ? change.ApplicationVersionUpdatedFrom : label;
}
