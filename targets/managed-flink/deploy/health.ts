// Judges a job's health by what Flink's dashboard reports. The application's status is not enough, because the service
// reports RUNNING even while the job restarts for ever.

export interface Failure {
  readonly at: number;
  readonly message: string;
}

/** A job's recent checkpoints and failures. All times are by Flink's clock. */
export interface JobActivity {
  readonly state: string;
  readonly startedAt: number;
  readonly now: number;
  /** The checkpoint interval, or Infinity if the job takes no checkpoints. */
  readonly checkpointMs: number;
  /** The latest completed checkpoints. */
  readonly checkpoints: readonly { readonly begunAt: number; readonly endedAt: number }[];
  /** Whether it has recovered from a checkpoint. The list above is empty after its JobManager has been replaced. */
  readonly hasRecovered?: boolean;
  /** The latest failures, oldest first. */
  readonly failures: readonly Failure[];
}

export type Health =
  /** An `unproven` job has no good checkpoint since it started or last failed, but has not failed recently either. */
  | { readonly kind: "healthy" | "finished" | "unproven"; readonly failure?: Failure | undefined }
  | { readonly kind: "recovering" | "looping"; readonly failure: Failure };

/** How many failures Flink remembers. */
const HISTORY_SIZE = 16;
const LOOP_FAILURES = 3;

function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

/**
 * The time up to which a failing job's rows can be taken as committed. Its latest checkpoint's commit may be what fails,
 * so this is one interval before that. Flink keeps that checkpoint, but forgets earlier ones as failed attempts pile up.
 */
export function committedUntil({ startedAt, checkpointMs, checkpoints }: JobActivity): number {
  return Math.max(startedAt, ...checkpoints.map(({ begunAt }) => begunAt - checkpointMs));
}

export function healthOf({ state, startedAt, now, checkpointMs, checkpoints, failures }: JobActivity): Health {
  const failure = failures.at(-1);
  if (state === "FINISHED") return { kind: "finished", failure };
  // Sinks commit after a checkpoint has completed, and the commit can fail too. So a checkpoint counts only if no
  // failure follows it for a few seconds.
  const standingMs = clamp(2 * checkpointMs, 2000, 10_000);
  const sound = checkpoints.filter(
    ({ begunAt, endedAt }) =>
      endedAt + standingMs <= now && !failures.some(({ at }) => at >= begunAt && at <= endedAt + standingMs),
  );
  const soundAt = Math.max(startedAt, ...sound.map(({ begunAt }) => begunAt));
  const since = failures.filter(({ at }) => at >= soundAt).map(({ at }) => at);
  if (!failure || since.length === 0) return { kind: sound.length > 0 ? "healthy" : "unproven", failure };
  if (state === "FAILED") return { kind: "looping", failure };

  const longestGap = Math.max(...since.map((at, index) => at - (since[index - 1] ?? at)));
  if (now - failure.at > Math.max(60_000, 2 * longestGap)) return { kind: "unproven", failure };
  // One lost machine fails many tasks at once, and a new permission can take a minute to apply. Neither should count as
  // a loop, so the failures must both recur and last.
  const hasRecurred = since.length >= LOOP_FAILURES && (longestGap >= 1000 || since.length >= HISTORY_SIZE);
  const hasLasted = failure.at - soundAt >= clamp(2 * checkpointMs, 4000, 120_000);
  return { kind: hasRecurred && hasLasted ? "looping" : "recovering", failure };
}
