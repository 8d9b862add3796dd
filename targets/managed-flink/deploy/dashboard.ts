import { rootCause } from "../../../engine/rest.ts";
import { type JobMetrics, metricsOf } from "../../../engine/source-metrics.ts";
import { UserError } from "../../../model/errors.ts";
import { placeOfBadRecord } from "./failure.ts";
import type { JobActivity } from "./health.ts";

const TIMEOUT_MS = 20_000;
const MOST_REDIRECTS = 5;
const LONGEST_MESSAGE = 2000;

interface Checkpoint {
  readonly status: string;
  readonly is_savepoint: boolean;
  readonly trigger_timestamp: number;
  readonly latest_ack_timestamp: number;
}

/**
 * Reads Flink's REST API through a presigned URL. AWS documents the URL, but not how later requests sign in. AWS's own
 * scripts use both the URL's query and the cookies that opening the URL sets, so this class sends both.
 */
export class Dashboard {
  private readonly presigned: URL;
  private readonly cookies = new Map<string, string>();

  private constructor(presigned: URL) {
    this.presigned = presigned;
  }

  static async open(presignedUrl: string): Promise<Dashboard> {
    const dashboard = new Dashboard(new URL(presignedUrl));
    await (await dashboard.fetch(dashboard.presigned)).body?.cancel();
    return dashboard;
  }

  /** The activity of the job that started last, or undefined if there is no job yet. */
  async activity(): Promise<JobActivity | undefined> {
    const latest = await this.latestJob();
    if (!latest) return undefined;
    const { job, startedAt } = latest;
    // `now` is read before the failures, so any failure that the list lacks happened after `now`.
    const { state, now } = await this.get<{ state: string; now: number }>(job);
    const settings = await this.get<{ interval?: number }>(`${job}/checkpoints/config`, {});
    type Taken = {
      history?: Checkpoint[];
      latest?: { completed: Checkpoint | null; restored?: { is_savepoint: boolean } | null };
    };
    const taken = await this.get<Taken>(`${job}/checkpoints`, {});
    type Thrown = { exceptionHistory: { entries: { timestamp: number; stacktrace: string }[] } };
    const { exceptionHistory } = await this.get<Thrown>(`${job}/exceptions`);
    return {
      state,
      now,
      startedAt,
      checkpointMs: settings.interval ?? Number.POSITIVE_INFINITY,
      // Flink lists snapshots here too. One of a running job commits nothing, so it does not count.
      checkpoints: [...(taken.history ?? []), taken.latest?.completed].flatMap((each) =>
        each?.status === "COMPLETED" && !each.is_savepoint
          ? { begunAt: each.trigger_timestamp, endedAt: each.latest_ack_timestamp }
          : [],
      ),
      hasRecovered: taken.latest?.restored?.is_savepoint === false,
      failures: exceptionHistory.entries
        .map(({ timestamp, stacktrace }) => ({
          at: timestamp,
          message: (placeOfBadRecord(stacktrace) + rootCause(stacktrace)).slice(0, LONGEST_MESSAGE),
        }))
        .sort((a, b) => a.at - b.at),
    };
  }

  async metrics(): Promise<JobMetrics | undefined> {
    const latest = await this.latestJob();
    return latest && metricsOf((path) => this.get(latest.job + path));
  }

  /** How often the job has restarted since it was started. Undefined until Flink has fetched its metrics. */
  async restarts(): Promise<number | undefined> {
    const latest = await this.latestJob();
    const [metric] = latest ? await this.get<{ value: string }[]>(`${latest.job}/metrics?get=numRestarts`, []) : [];
    return metric && Number(metric.value);
  }

  private async latestJob(): Promise<{ job: string; startedAt: number } | undefined> {
    const { jobs } = await this.get<{ jobs: { jid: string; "start-time": number }[] }>("jobs/overview");
    const latest = jobs.toSorted((a, b) => a["start-time"] - b["start-time"]).at(-1);
    return latest && { job: `jobs/${encodeURIComponent(latest.jid)}`, startedAt: latest["start-time"] };
  }

  /** Returns `ifMissing` on a 404, which is how Flink answers about the checkpoints of a job that takes none. */
  private async get<T>(path: string, ifMissing?: T): Promise<T> {
    const url = new URL(`/flinkdashboard/${path}`, this.presigned);
    url.search = [this.presigned.search, url.search].flatMap((query) => query.slice(1) || []).join("&");
    const reply = await this.fetch(url);
    const text = await reply.text();
    if (reply.ok) return JSON.parse(text);
    if (reply.status === 404 && ifMissing) return ifMissing;
    throw new UserError(`The dashboard answered ${reply.status} for ${path}.`);
  }

  /** Follows redirects only within the same origin, because the URL's token and the cookies are secrets. */
  private async fetch(url: URL, redirects = 0): Promise<Response> {
    const cookie = [...this.cookies.values()].join("; ");
    const headers = cookie ? { cookie } : {};
    const reply = await fetch(url, { headers, redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) });
    for (const [pair = ""] of reply.headers.getSetCookie().map((line) => line.split(";")))
      this.cookies.set(pair.split("=")[0] ?? "", pair);
    const location = reply.headers.get("location");
    const next = location !== null && URL.canParse(location, url.href) ? new URL(location, url) : undefined;
    if (next?.origin !== this.presigned.origin || redirects === MOST_REDIRECTS) return reply;
    await reply.body?.cancel();
    return this.fetch(next, redirects + 1);
  }
}
