import { shortHash } from "../../../compiler/revision.ts";
import { UNCHANGED } from "../../../compiler/verdict.ts";
import type { CompiledJob } from "../compile/compile.ts";
import { NO_PLAN } from "../compile/job-plan.ts";
import { type Manifest, numberedPlanOf, runtimeOf } from "../compile/manifest.ts";
import { withSharedScans } from "../compile/shared-scans.ts";
import { overwritesSubjects } from "../compile/subjects.ts";
import { S3_TABLES_KEEPS_HOURS, sinksInS3Tables } from "../compile/warnings.ts";
import { judgeEdit } from "../verdict/edit.ts";
import { successorPlan } from "../verdict/succession.ts";
import { REFILL_EFFECT } from "./consent.ts";
import { compileWithSameCut, withCut, withoutState } from "./cut.ts";
import { parseFailure, resetReasonOf } from "./failure.ts";
import type { Live } from "./live.ts";
import { type Finding, isDeployedAs, type Wanted } from "./wanted.ts";

const HOUR_MS = 3_600_000;
const NAME_IN_USE =
  "If it has tags, AWS may refuse the same name for a while after the delete. A new applicationName avoids that.";
const UNCOMMITTED_SNAPSHOT =
  "No good checkpoint followed that snapshot, as far as Flink shows. So the rows just before it may never have been committed, and would be lost. To write them too, name an earlier snapshot in managedFlink.snapshot.";

/** `forcing` is given when the application is about to be stopped by force, and says why. */
export async function findingOn(wanted: Wanted, live: Live | undefined, forcing: string | undefined): Promise<Finding> {
  if (!live) {
    const manifest = await manifestWithoutState(wanted, live);
    return { verdict: "new", reasons: ["It starts in a new application."], manifest, startsEmpty: true };
  }
  const loss = lossOfAllState(wanted, live, forcing);
  if (loss)
    return {
      verdict: "resets",
      reasons: [...(forcing ? [forcing] : []), loss.reason],
      effect: `All its state is lost. ${REFILL_EFFECT}`,
      from: loss.from,
      manifest: await manifestWithoutState(wanted, live, loss.firstNodeId),
    };
  const { base, cutShort } = live;
  if (!live.hasState || !base) return beforeFirstRun(wanted, live);
  const found = afterLongStop(wanted, live, { ...(await findingOnEdit(wanted, base.manifest)), from: [base.key] });
  return cutShort && found.verdict !== "refused"
    ? afterLostProgress(found, [base.key, cutShort], forcing, rewrittenBy(live))
    : found;
}

interface Loss {
  readonly reason: string;
  readonly from: readonly unknown[];
  /** Set if a snapshot remains, so that no node of the new plan takes its state by accident. */
  readonly firstNodeId?: number;
}

/** The cases in which the job has run, but none of its state can be used, whatever the edit is. */
function lossOfAllState(wanted: Wanted, live: Live, forcing: string | undefined): Loss | undefined {
  const { base, code, cutShort, hasState } = live;
  const renamed = (["name", "description"] as const).filter((key) => wanted[key] !== live[key]);
  if (renamed.length > 0 && (hasState || cutShort))
    return {
      reason: `A new ${renamed.join(" and ")} replaces application ${live.name}, which deletes its snapshots.${renamed.includes("name") ? "" : ` ${NAME_IN_USE}`}`,
      from: [base?.key, wanted.name, wanted.description],
    };
  const failure = parseFailure(forcing ?? live.startFailure);
  if (failure.kind === "topic-dropped")
    return {
      reason: resetReasonOf(failure),
      from: [base?.key, cutShort],
      firstNodeId: unusedNodeId({ ...live, code: base ?? code }),
    };
  if (!hasState && cutShort)
    return {
      reason: forcing
        ? "It has no earlier snapshot. With managedFlink.snapshots, a job takes them on a schedule."
        : "It ran, and ended with no snapshot.",
      from: [cutShort],
    };
  if (hasState && !base)
    return {
      reason: `Application ${live.name} has the state of code that is not in this job's bucket.`,
      from: [code?.key],
      firstNodeId: unusedNodeId(live),
    };
  return undefined;
}

/** A snapshot may hold state under any of our usual node ids, which count up from 1. This one is far above them. */
function unusedNodeId({ code, createdAt }: Live): number {
  return 2 ** 28 + Number.parseInt(shortHash([code?.key, createdAt], 7), 16);
}

/** The application exists but has never run. Its last start may have found rows in a sink, and asked for consent. */
async function beforeFirstRun(wanted: Wanted, live: Live): Promise<Finding> {
  const failure = parseFailure(live.startFailure);
  const isSameJob = live.code?.manifest.revision === wanted.revision || isDeployedAs(wanted, live.code?.manifest);
  const start = { manifest: await manifestWithoutState(wanted, live), startsEmpty: true };
  return failure.kind === "sinks-hold-rows" && isSameJob
    ? { verdict: "resets", reasons: [resetReasonOf(failure)], effect: REFILL_EFFECT, ...start }
    : { verdict: "new", reasons: ["It has not run yet."], ...start };
}

/** The manifest for a start with no state. The deployed one is kept where it will do, which saves compiling the job. */
async function manifestWithoutState(
  wanted: Wanted,
  live: Live | undefined,
  nextId = NO_PLAN.nextId,
): Promise<Manifest> {
  const deployed = live?.code?.manifest;
  // The first release's jars register their own schemas over whatever is there, so those are not started afresh.
  if (
    deployed &&
    !deployed.cut &&
    isDeployedAs(wanted, deployed) &&
    !live.hasState &&
    (wanted.stopped || !overwritesSubjects(deployed))
  ) {
    const { guard, ...unguarded } = deployed;
    return unguarded;
  }
  const compiled = await wanted.compile();
  return withSharedScans(wanted.manifestOf(compiled, successorPlan({ ...NO_PLAN, nextId }, compiled)));
}

/** Compares the job with the manifest of the code that wrote its state. */
async function findingOnEdit(wanted: Wanted, old: Manifest): Promise<Finding> {
  // An unchanged job is not compiled again. A newer flinkstack might compile it differently, and so restart it.
  if (isDeployedAs(wanted, old)) return { ...UNCHANGED, manifest: old };
  const compiled = await wanted.compile();
  const found = await keepingCut(wanted, old, compiled, judged(wanted, old, compiled));
  const routed = found.verdict === "resets" ? await withCut(wanted, old, found) : found;
  return { ...routed, manifest: withSharedScans(routed.manifest, old) };
}

/** `plain` is the finding on the job as the user wrote it, which holds only if no cut is deployed. */
async function keepingCut(wanted: Wanted, old: Manifest, compiled: CompiledJob, plain: Finding): Promise<Finding> {
  const { cut } = old;
  if (!cut || plain.verdict === "refused") return plain;
  const withSameCut = await compileWithSameCut(wanted, plain.manifest.sql, cut);
  const found = withSameCut && judged(wanted, old, withSameCut);
  if (found && found.verdict !== "resets") return { ...found, manifest: { ...found.manifest, cut } };
  return {
    verdict: "resets",
    reasons: found?.reasons ?? ["It was cut over inside its sink, and this edit cannot keep that cut."],
    effect: `All its state is lost. ${REFILL_EFFECT}`,
    manifest: wanted.manifestOf(compiled, withoutState(old, compiled)),
  };
}

function judged(wanted: Wanted, old: Manifest, compiled: CompiledJob): Finding {
  const { plan, refused, ...judgement } = judgeEdit(
    { ...old, ...numberedPlanOf(old), runtime: runtimeOf(old) },
    { ...compiled, writes: wanted.writes, revision: wanted.revision },
    { isSameJob: wanted.matches(old) },
  );
  return {
    ...judgement,
    ...(refused.length > 0 && { verdict: "refused", reasons: refused }),
    manifest: wanted.manifestOf(compiled, plan),
  };
}

/**
 * When it is restored, an Iceberg sink searches the table's history for its own last commit, so that it does not repeat
 * that commit. S3 Tables expires that history, so a job that has been stopped for long needs consent.
 */
function afterLongStop(wanted: Wanted, { base, snapshotAt }: Live, found: Finding): Finding {
  const isLong = snapshotAt !== undefined && wanted.now - snapshotAt > S3_TABLES_KEEPS_HOURS * HOUR_MS;
  const tables = base ? sinksInS3Tables(base.manifest).filter((table) => wanted.writes.includes(table)) : [];
  if (!isLong || tables.length === 0 || wanted.stopped || found.verdict === "refused") return found;
  const reason = `Its snapshot is over ${S3_TABLES_KEEPS_HOURS} hours old, so S3 Tables may have expired the record of its last commit to ${tables.join(", ")}.`;
  const effect = "It may commit its last checkpoint's rows there a second time, or fail if their files are gone.";
  return {
    ...found,
    verdict: "resets",
    hasCleanCut: false,
    reasons: [reason, ...(found.verdict === "unchanged" ? [] : found.reasons)],
    effect: `${effect} ${found.effect ?? ""}`.trim(),
    from: [base?.key, snapshotAt],
  };
}

function rewrittenBy({ base, snapshotAt = 0, committedUntil = snapshotAt }: Live): string {
  const places = base?.manifest.places ?? [];
  const appended = [...new Set(places.filter(({ appendedTo }) => appendedTo).map(({ table }) => table))];
  const time = `${new Date(snapshotAt).toISOString().slice(0, 19).replace("T", " ")} UTC`;
  const doubled = appended.length > 0 ? ` Those in ${appended.join(", ")} are then there twice.` : "";
  const uncommitted = snapshotAt > committedUntil ? ` ${UNCOMMITTED_SNAPSHOT}` : "";
  return `It goes on from that snapshot, of ${time}, and writes the rows since then a second time.${doubled}${uncommitted}`;
}

/** The job ran on after its latest snapshot, so restoring that snapshot writes some rows twice. */
function afterLostProgress(
  found: Finding,
  from: readonly unknown[],
  forcing: string | undefined,
  rewritten: string,
): Finding {
  const reason = forcing
    ? `${forcing} Its progress since the snapshot is lost.`
    : "It ran on after its latest snapshot and ended without another, so that progress is lost.";
  return {
    ...found,
    verdict: "resets",
    hasCleanCut: false,
    reasons: [reason, ...(found.verdict === "unchanged" ? [] : found.reasons)],
    effect: `${rewritten} ${found.effect ?? ""}`.trim(),
    from,
  };
}
