import { findReferences } from "../../model/references.ts";
import { tokenize } from "../../model/tokens.ts";
import { describeState, STATELESS } from "./plan-state.ts";

export type Verdict = "unchanged" | "continues" | "resets";

export interface Judgement {
  readonly verdict: Verdict;
  /** Sentences. The first gives the verdict's reason. */
  readonly reasons: readonly string[];
}

/** One side of an edit. */
export interface Revision {
  readonly sql: string;
  readonly properties: Readonly<Record<string, string>>;
  /** From Flink's plan: see `stateOf`. */
  readonly state: string;
}

export const UNCHANGED: Judgement = { verdict: "unchanged", reasons: ["The revision is the same."] };

export function resets(...reasons: string[]): Judgement {
  return { verdict: "resets", reasons };
}

export function tablesOf(sql: string): { reads: string[]; writes: string[] } {
  const { reads, writes } = findReferences(sql);
  const names = (list: typeof reads): string[] => [...new Set(list.map(({ name }) => name))];
  return { reads: names(reads), writes: names(writes) };
}

/** Whether the statement itself says where its sources start, which wins over offsets that are handed to it. */
export function setsStart({ sql, properties }: Omit<Revision, "state">): boolean {
  return (
    Object.keys(properties).some((key) => key.includes("scan.startup.")) ||
    tokenize(sql).some(({ kind, text }) => kind === "hint" && text.includes("scan.startup."))
  );
}

/** Whether a source has an OPTIONS hint. Confluent's docs promise carried offsets only to tables without one. */
function hasHintedSource(sql: string): boolean {
  const sinkEnds = findReferences(sql).writes.map(({ end }) => end);
  return tokenize(sql).some(
    ({ kind, text }, at, tokens) =>
      kind === "hint" && /\bOPTIONS\b/i.test(text) && !sinkEnds.includes(tokens[at - 1]?.end ?? -1),
  );
}

function startObstacle(next: Revision): string | false {
  if (setsStart(next))
    return "A hint or a property sets where its sources start, which overrides the old one's offsets.";
  return (
    hasHintedSource(next.sql) &&
    "A source has an OPTIONS hint, and Confluent may not give such a table the old one's offsets. Set those options on the table instead."
  );
}

/** What only the target knows. */
export interface History {
  /** Tells the sources that a still earlier revision read, whose positions are gone. */
  readBefore?(table: string): boolean;
  /** The new sinks that hold rows already. */
  readonly filledSinks?: readonly string[];
}

/** The sources and the sinks that an edit adds. */
export function addedTables(oldSql: string, nextSql: string): { reads: string[]; writes: string[] } {
  const [before, after] = [tablesOf(oldSql), tablesOf(nextSql)];
  return {
    reads: after.reads.filter((name) => !before.reads.includes(name)),
    writes: after.writes.filter((name) => !before.writes.includes(name)),
  };
}

/** Whether a new revision can go on from an old one's offsets, which is all that Confluent hands over. */
export function judgeEdit(
  old: Revision,
  next: Revision,
  { readBefore = () => false, filledSinks = [] }: History = {},
): Judgement {
  const { reads: added, writes: newSinks } = addedTables(old.sql, next.sql);
  const obstacles = [
    old.state !== STATELESS && `The old revision ${describeState(old.state)}, so Confluent cannot hand it over.`,
    next.state !== STATELESS &&
      next.state !== old.state &&
      `The new revision ${describeState(next.state)}, so it cannot start from the old one's offsets.`,
    startObstacle(next),
    ...added.filter(readBefore).map((name) => `An earlier revision read ${name}, and that position is gone.`),
    ...(added.length > 0 ? filledSinks : []).map(
      (name) => `${name} already holds rows, which may have come from ${added.join(", ")}.`,
    ),
  ].filter((reason) => reason !== false);
  if (obstacles.length > 0) return resets(...obstacles);
  return {
    verdict: "continues",
    reasons: [
      "Both revisions are stateless and only append, so the new one goes on from the old one's offsets.",
      ...added.map((name) => `${name} is a new source, and is read from its configured start.`),
      ...addedTables(next.sql, old.sql).reads.map((name) => `${name} is no longer read.`),
      ...newSinks.map((name) => `${name} is a new sink, and gets none of the rows that the old revision has read.`),
    ],
  };
}

/** What a reset reads and writes again. `updating` are the sinks that take updates. */
export function resetEffect(job: Omit<Revision, "state">, updating: readonly string[]): string {
  const { reads, writes } = tablesOf(job.sql);
  const appending = writes.filter((name) => !updating.includes(name));
  const sources = reads.join(", ") || "its input";
  return [
    setsStart(job)
      ? `It reads ${sources} from where its own hint or property says, with empty state. Rows before that which are still unread are skipped.`
      : `It reads ${sources} again from the configured start, with empty state.`,
    appending.length > 0 && `Whatever it reads again is written to ${appending.join(", ")} a second time.`,
    updating.length > 0 &&
      `The rows of ${updating.join(", ")} are worked out anew, without any input that retention has removed.`,
  ]
    .filter(Boolean)
    .join(" ");
}
