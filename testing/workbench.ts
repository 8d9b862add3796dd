import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Planned } from "../compiler/confluent/plan-state.ts";
import { statementSet } from "../compiler/ddl.ts";

import { placeOfTable } from "../compiler/places.ts";
import { parsable } from "../compiler/rowtime.ts";
import type { FlinkAddresses } from "../engine/flink.ts";
import { FlinkJob } from "../engine/flink-job.ts";
import { declareFunctions } from "../engine/functions.ts";
import { Session } from "../engine/gateway.ts";
import { type DeclaredTable, declareStandIn, inDeclaringOrder, stateInSession } from "../engine/plan-job.ts";
import { refuseUnseenTables } from "../engine/planned-tables.ts";
import { FlinkError } from "../engine/rest.ts";
import { testSettings } from "../engine/stand-in.ts";
import type { Insert, Job } from "../model/job.ts";
import type { Aside } from "../model/script/asides.ts";
import { type Problem, ProblemsError } from "../model/script/source.ts";
import type { TableDefinition } from "../model/table.ts";
import type { RecordedChange } from "./changes.ts";
import { explainFailure, missingName, reasonOf } from "./explain-failure.ts";
import { DEFAULT_TIMEOUT_MS, feedOf, finished, playSettings } from "./playing.ts";
import { type CheckedStep, readChanges, writeSteps } from "./script-file.ts";
import { stagesOf } from "./stages.ts";

export interface PlayOptions {
  /**
   * `steps`: event time moves only at a `watermark` step and at the end, so no other row is late.
   * `table`: each row is also followed by the watermark that its table declares. @default "steps"
   */
  readonly watermarks?: "steps" | "table";
  /** Whether the input ends after the last step, which closes every window. @default true */
  readonly finish?: boolean;
  /** How long Flink may take. @default 60000 */
  readonly timeoutMs?: number;
}

/** A gateway session in which each of a job's tables is a stand-in. */
export class Workbench {
  /** Each table, a CREATE TABLE AS with its columns. */
  readonly tables = new Map<string, TableDefinition>();
  private readonly flink: FlinkAddresses;
  private readonly job: Job;
  private readonly session: Session;

  private constructor(flink: FlinkAddresses, job: Job, session: Session) {
    this.flink = flink;
    this.job = job;
    this.session = session;
  }

  /** `tables` are the job's, after `lookUpTables`. */
  static async use<T>(
    flink: FlinkAddresses,
    job: Job,
    tables: readonly DeclaredTable[],
    work: (bench: Workbench) => Promise<T>,
  ): Promise<T> {
    const session = await Session.open(flink.gatewayUrl, {
      ...testSettings(job.properties),
      "pipeline.name": `test of ${job.name}`,
      "restart-strategy.type": "none",
    });
    try {
      const bench = new Workbench(flink, job, session);
      await declareFunctions(session, job.functions);
      for (const table of inDeclaringOrder(tables)) await bench.add(table);
      return await work(bench);
    } finally {
      await session.close().catch(() => undefined);
    }
  }

  /** What Flink refuses, for each insert. */
  async problems(): Promise<Problem[]> {
    const problems: Problem[] = [];
    for (const insert of this.job.inserts)
      problems.push(...(await this.problemOf(insert, `EXPLAIN\n${parsable(insert.text)}`)));
    return problems;
  }

  /** What Flink refuses among the statements that the job leaves out. The bench must have their tables too. */
  async problemsAside(): Promise<Problem[]> {
    const problems: Problem[] = [];
    for (const aside of this.job.places?.asides ?? [])
      problems.push(...(await this.problemOf(aside, aside.prefix + parsable(aside.text))));
    return problems;
  }

  /** What the job's plan says of its state. */
  state(): Promise<Planned> {
    return stateInSession(this.session, this.job, [...this.tables.values()]);
  }

  /** Runs the job to its end, and gives each sink's changes. */
  async play(given: readonly CheckedStep[], options: PlayOptions = {}): Promise<Map<string, RecordedChange[]>> {
    const deadline = Date.now() + (options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
    const root = mkdtempSync(join(tmpdir(), "flinkstack-run-"));
    const changes = new Map<string, RecordedChange[]>(this.job.writes.map((name) => [name, []]));
    try {
      for (const [index, inserts] of stagesOf(this.job.inserts).entries()) {
        const folder = join(root, String(index));
        mkdirSync(folder);
        const sources = new Set(inserts.flatMap((insert) => insert.sources.map(({ name }) => name)));
        const fed = [...changes]
          .filter(([name]) => sources.has(name))
          .map(([name, written]) => feedOf(this.table(name), written));
        const steps = [...given.filter(({ table }) => !table || sources.has(table.name)), ...fed];
        writeSteps(folder, steps, { cut: options.finish === false });
        await this.execute(inserts, this.settings(folder, sources.size, options), deadline);
        for (const name of new Set(inserts.map(({ sink }) => sink.name))) {
          changes.set(name, [
            ...(changes.get(name) ?? []),
            ...(await readChanges(folder, this.outputOf(name), this.table(name))),
          ]);
        }
      }
      return changes;
    } finally {
      rmSync(root, { recursive: true, force: true });
    }
  }

  private table(name: string): TableDefinition {
    return this.tables.get(name) as TableDefinition;
  }

  private outputOf(name: string): string {
    return `sink-${this.job.writes.indexOf(name)}`;
  }

  private async add(declared: DeclaredTable): Promise<void> {
    const { name, query } = declared;
    try {
      this.tables.set(name, await declareStandIn(this.session, declared, this.outputOf(name)));
    } catch (error) {
      if (!(error instanceof FlinkError)) throw error;
      const insert = query === undefined ? undefined : this.job.inserts.find(({ sink }) => sink.name === declared.name);
      // Its table does not exist yet, so the insert's first line stands aside for its query to be checked.
      const inQuery = insert ? await this.problemOf(insert, `EXPLAIN\n${parsable(query ?? "")}`) : [];
      const message = `Table ${declared.name}: ${reasonOf(
        error,
        declared.columns.map(({ name }) => name),
      )}`;
      throw new ProblemsError(
        inQuery.length > 0
          ? inQuery
          : [{ message, span: placeOfTable(this.job, declared.name, missingName(error.message)) }],
      );
    }
  }

  private async problemOf(insert: Insert | Aside, statement: string): Promise<Problem[]> {
    try {
      const [row] = await this.session.execute(statement);
      refuseUnseenTables(insert.text, String(row?.fields[0]), [...this.tables.values()]);
      return [];
    } catch (error) {
      if (!(error instanceof FlinkError)) throw error;
      return [explainFailure(this.job, insert, statement, error, this.tables)];
    }
  }

  private settings(
    folder: string,
    sources: number,
    { watermarks, finish = true }: PlayOptions,
  ): Record<string, string> {
    // A batch job has no checkpoints to take turns by, and no use for an order.
    const isBatch = this.job.properties["execution.runtime-mode"]?.toLowerCase() === "batch";
    return playSettings(folder, !isBatch && (sources > 1 || !finish), watermarks);
  }

  private async execute(inserts: readonly Insert[], settings: Record<string, string>, deadline: number): Promise<void> {
    const sql = statementSet(inserts.map(({ text }) => parsable(text)));
    const { jobId = "" } = await this.session.submit(sql, settings).catch(async (error: unknown) => {
      const problems = await this.problems();
      throw problems.length > 0 ? new ProblemsError(problems) : error;
    });
    await finished(this.flink.restUrl, jobId, this.job.name, deadline);
    refuseUnseenTables(sql, await new FlinkJob(this.flink.restUrl, jobId).plan(), [...this.tables.values()]);
  }
}
