import { UNCHANGED } from "../compiler/confluent/verdict.ts";
import { ANYWHERE } from "../compiler/managed-flink/binding.ts";
import { digestOf, matcherOf, withDeclarations } from "../compiler/managed-flink/digest.ts";
import { type Edit, judgeEdit } from "../compiler/managed-flink/edit.ts";
import { manifestOf } from "../compiler/managed-flink/manifest.ts";
import { NO_PLAN, type Numbered, succeed } from "../compiler/managed-flink/succession.ts";
import { revisionOf } from "../compiler/revision.ts";
import { type PlannedJob, planManaged } from "../engine/plan-managed.ts";
import type { Job } from "../model/job.ts";
import type { Table } from "../model/table.ts";
import { lookUpTables } from "./look-up.ts";

export interface JudgedEdit extends Edit {
  readonly before: PlannedJob & Numbered;
  readonly after: PlannedJob & Numbered;
}

/** Plans two jobs for Managed Flink with no stack, as if one were deployed and then the other. */
export async function judgeManaged(
  gatewayUrl: string,
  old: Job,
  next: Job,
  known: readonly Table[] = [],
): Promise<JudgedEdit> {
  const oldTables = await lookUpTables(old, [...known, ...next.tables]);
  const nextTables = await lookUpTables(next, [...known, ...old.tables]);
  const first = await planManaged(gatewayUrl, old, oldTables, ANYWHERE);
  const second = await planManaged(gatewayUrl, next, nextTables, ANYWHERE);
  const before = { ...first, ...succeed(NO_PLAN, first) };
  const edit = judgeEdit(
    { ...before, writes: old.writes, revision: revisionOf(withDeclarations(old, oldTables)) },
    { ...second, writes: next.writes, revision: revisionOf(withDeclarations(next, nextTables)) },
  );
  // A deployment leaves a manifest that matches as it is, and compares no plans.
  const deployed = manifestOf(old, first.tables, ANYWHERE, before, digestOf(old, oldTables, ANYWHERE));
  const isKept = matcherOf(next, nextTables, ANYWHERE)(deployed);
  return {
    ...edit,
    ...(isKept && { ...UNCHANGED, effect: undefined, refused: [] }),
    before,
    after: { ...second, ...edit.plan },
  };
}
