import { confluentRefusals } from "../../compiler/confluent/refusals.ts";
import { confluentWarnings } from "../../compiler/confluent/warnings.ts";
import { ANYWHERE, managedFlinkRefusals } from "../../compiler/managed-flink/binding.ts";
import type { FlinkAddresses } from "../../engine/flink.ts";
import { planManaged } from "../../engine/plan-managed.ts";
import { say } from "../../engine/progress.ts";
import { isModule, loadJob, readSource } from "../../loader/load-job.ts";
import { pathOf } from "../../loader/stack-jobs.ts";
import type { StackChoice } from "../../local/pulumi/stack-config.ts";
import { UserError } from "../../model/errors.ts";
import type { Job } from "../../model/job.ts";
import { formatProblem, type Problem, ProblemsError } from "../../model/script/source.ts";
import type { Table, TableDefinition } from "../../model/table.ts";
import { lookUpTables } from "../../testing/look-up.ts";
import { Workbench } from "../../testing/workbench.ts";
import { withFlink } from "../engine.ts";
import { print } from "../output.ts";
import { readJobEntries, stackJobs } from "../stack-jobs.ts";

interface Subject {
  readonly job: Job;
  readonly path: string | undefined;
  readonly target: string | undefined;
}

export async function check(source: string | undefined, options: StackChoice & { target?: string }): Promise<void> {
  const subjects =
    source === undefined ? ofStack(options) : [{ job: loadJob(source), path: source, target: options.target }];
  const known = subjects.flatMap(({ job }) => job.tables);
  let count = 0;
  await withFlink(async (flink) => {
    for (const { job, path, target } of subjects) {
      const unchecked = (job.places?.unchecked ?? []).map(({ message, span }) => ({
        message: `This statement is unchecked, because ${message}`,
        span,
      }));
      const notes = [
        ...(job.places?.notes ?? []),
        ...unchecked,
        ...(target === "confluent" ? confluentWarnings(job) : []),
      ];
      for (const note of notes) say(formatProblem({ ...note, message: `note: ${note.message}` }));
      const { problems: ofFlink, tables } = await askFlink(flink, job, known);
      const ofTarget =
        target === "managed-flink" ? await askManagedFlink(flink, job, ofFlink.length === 0 && tables) : [];
      const problems = [
        ...ofFlink,
        ...(await askAside(flink, job, tables, known)),
        ...ofTarget,
        ...(target === "confluent" ? confluentRefusals(job, tables) : []),
      ];
      const inOrder = problems.toSorted((a, b) => (a.span?.start ?? 0) - (b.span?.start ?? 0));
      // A view that several inserts use is refused once for each.
      const messages = new Set(
        inOrder.map((problem) => formatProblem(path && isModule(path) ? inModule(problem, path) : problem)),
      );
      for (const message of messages) say(message);
      const but = unchecked.length > 0 ? `, with ${counted(unchecked.length, "statement")} unchecked` : "";
      if (messages.size === 0) await print(`${job.name}: ok${target ? ` for ${target}` : ""}${but}`);
      count += messages.size;
    }
  });
  if (count > 0) throw new UserError(`${counted(count, "problem")} found.`);
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

function ofStack(options: StackChoice & { target?: string }): Subject[] {
  const { entries, configDir } = readJobEntries(options);
  return stackJobs(options).map((job) => {
    const entry = entries[job.name];
    return { job, path: entry && pathOf(entry, configDir), target: options.target ?? entry?.target };
  });
}

interface Verdict {
  readonly problems: readonly Problem[];
  readonly tables?: ReadonlyMap<string, TableDefinition>;
}

async function askFlink(flink: FlinkAddresses, job: Job, known: readonly Table[]): Promise<Verdict> {
  try {
    return await Workbench.use(flink, job, await lookUpTables(job, known), async (bench) => ({
      problems: await bench.problems(),
      tables: bench.tables,
    }));
  } catch (error) {
    if (error instanceof ProblemsError) return error;
    throw error;
  }
}

/** Has Flink validate what the job leaves out, once it has taken the job's own tables. That may name further ones. */
async function askAside(
  flink: FlinkAddresses,
  job: Job,
  own: Verdict["tables"],
  known: readonly Table[],
): Promise<readonly Problem[]> {
  const asides = job.places?.asides ?? [];
  if (!own || asides.length === 0) return [];
  const named = [...job.tables, ...asides.flatMap(({ sources, sink }) => [...sources, ...(sink ? [sink] : [])])];
  const whole = { ...job, tables: [...new Map(named.map((table) => [table.name, table])).values()] };
  try {
    return await Workbench.use(flink, job, await lookUpTables(whole, known), (bench) => bench.problemsAside());
  } catch (error) {
    if (error instanceof ProblemsError) return error.problems;
    throw error;
  }
}

/** The real connectors check their options, if Flink has taken the queries. */
async function askManagedFlink(
  flink: FlinkAddresses,
  job: Job,
  tables: Verdict["tables"] | false,
): Promise<readonly Problem[]> {
  if (!tables) return managedFlinkRefusals(job, job.tables, ANYWHERE);
  try {
    await planManaged(flink.gatewayUrl, job, [...tables.values()], ANYWHERE);
    return [];
  } catch (error) {
    if (error instanceof ProblemsError) return error.problems;
    throw error;
  }
}

/** A module's SQL is put together when it runs. Its place is where the most text around it is found again. */
function inModule(problem: Problem, path: string): Problem {
  const { span } = problem;
  if (!span) return { message: `${path}: ${problem.message}` };
  const file = readSource(path);
  const sql = span.file.text;
  let { start, end } = span;
  while (start > 0 && file.text.includes(sql.slice(start - 1, end))) start--;
  while (end < sql.length && file.text.includes(sql.slice(start, end + 1))) end++;
  const shift = file.text.indexOf(sql.slice(start, end)) - start;
  return shift + start < 0 ? problem : { ...problem, span: { file, start: span.start + shift, end: span.end + shift } };
}
