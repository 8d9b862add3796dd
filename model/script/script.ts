import { Cursor, SqlError } from "../cursor.ts";
import { suggest } from "../errors.ts";
import type { SqlFunction } from "../functions.ts";
import { type Job, job } from "../job.ts";
import { closingIndex } from "../references.ts";
import { definitionProblems, freezeTable, lookedUpTable, type Table, type TableDefinition } from "../table.ts";
import { isName, startsWith, type Token } from "../tokens.ts";
import { alterTable } from "./alter-table.ts";
import { type Aside, asideOf, EXPLAIN, type PendingAside, sortAsides, viewPrefix } from "./asides.ts";
import { readFunction } from "./function-syntax.ts";
import { Home, type Mention, mentionOf } from "./home.ts";
import { type PendingInsert, toInsert } from "./insert.ts";
import { Settings } from "./settings.ts";
import { type Problem, ProblemsError, type SourceFile, type Span } from "./source.ts";
import { splitScript, withPlainSpaces } from "./split.ts";
import { explainedAt, startsQuery, statementEnd } from "./statement-end.ts";
import { inherit, readCreateTable, readNames, readTableName, type TableName } from "./table-syntax.ts";
import { inlineViews, type Query, readQuery, type View } from "./views.ts";
import { writtenQuery } from "./written.ts";

/** Where a job's parts stand in its files, for messages. */
export interface ScriptPlaces {
  /** Each table's CREATE and ALTER statements, or where it is first named if it has none. */
  readonly tables: ReadonlyMap<string, readonly Span[]>;
  readonly properties: ReadonlyMap<string, Span>;
  readonly views: readonly string[];
  /** Statements that do nothing to a job's rows, and that a target may refuse. */
  readonly extras: readonly {
    readonly kind: "temporary table" | "catalog or database" | "overwrite";
    readonly span: Span;
  }[];
  /** What is left out of the job, and why. */
  readonly notes: readonly Problem[];
  /** The queries that are left out, and the views that no insert uses. */
  readonly asides: readonly Aside[];
  /** The statements that are left out and that Flink cannot be asked about, each with the reason. */
  readonly unchecked: readonly Problem[];
}

const NO_PART_OF_A_JOB: readonly (readonly [RegExp, string])[] = [
  [
    /^(UPDATE|DELETE|TRUNCATE|MERGE)/,
    "A job cannot change rows in place. Insert into a table with a primary key, where a new row replaces the old.",
  ],
  [/^(CALL|ANALYZE)/, "A job cannot call procedures or gather statistics. Leave this statement out."],
  [
    /^(ADD|REMOVE|LOAD|UNLOAD)/,
    "A job cannot load modules or whole jars. Write CREATE FUNCTION name AS 'class' USING JAR 'path'.",
  ],
  [/^CREATE.* MATERIALIZED/, "A job cannot hold a materialized table. Write CREATE TABLE … AS SELECT."],
  [
    /^/,
    "A job's file holds CREATE TABLE, ALTER TABLE, CREATE VIEW, CREATE FUNCTION, SET, USE and INSERT statements, and this is none of them.",
  ],
];

const LEFT_OUT = "This statement writes no table, so it is left out of the job.";

/** Gives a function the jar that a file names. */
export type JarFinder = (named: SqlFunction, file: SourceFile) => SqlFunction;

/** Lowers `.sql` files, read in order, to a job. Every mistake is reported with its place. */
export function jobFromScript(name: string, files: readonly SourceFile[], findJar: JarFinder = (named) => named): Job {
  const script = new Script(findJar);
  for (const file of files) script.read({ ...file, text: withPlainSpaces(file.text) });
  return script.toJob(name, files);
}

class Script {
  private readonly definitions = new Map<string, TableDefinition & { query?: Query }>();
  private readonly views = new Map<string, View>();
  private readonly functions: SqlFunction[] = [];
  private readonly inserts: (PendingInsert & { readonly mention: Mention })[] = [];
  private readonly asides: PendingAside[] = [];
  private readonly settings = new Settings();
  private readonly mentions = { declared: [] as Mention[], others: [] as Mention[] };
  private readonly problems: Problem[] = [];
  private readonly places = {
    tables: new Map<string, Span[]>(),
    properties: this.settings.places,
    extras: [] as ScriptPlaces["extras"][number][],
    notes: [] as Problem[],
  };

  private readonly findJar: JarFinder;

  constructor(findJar: JarFinder) {
    this.findJar = findJar;
  }

  read(file: SourceFile): void {
    for (const tokens of this.attempt(file, () => splitScript(file.text)) ?? [])
      this.attempt(file, () => this.readUpToSemicolon(tokens, file));
  }

  toJob(name: string, files: readonly SourceFile[]): Job {
    for (const definition of [...this.definitions.values()].filter(({ query }) => !query)) {
      const span = this.places.tables.get(definition.name)?.[0];
      this.problems.push(
        ...definitionProblems(definition).map((problem) => ({ message: `Table ${definition.name}: ${problem}`, span })),
      );
    }
    const used = new Set(this.inserts.flatMap(({ query }) => query.views));
    const home = new Home({
      declared: [...this.mentions.declared, ...[...used].map(({ mention }) => mention)],
      others: this.mentions.others,
      inserts: this.inserts.map(({ mention, query }) => ({ sink: mention, reads: query.mentions })),
    });
    this.problems.push(...home.problems());
    if (this.problems.length === 0 && this.inserts.length === 0) {
      this.problems.push({
        message: `${files.map((file) => file.path).join(", ")}: there is no INSERT, so there is no job to run. Add one.`,
      });
    }
    if (this.problems.length > 0) throw new ProblemsError(this.problems);
    const tables = new Map<string, Table>();
    for (const { query, ...definition } of this.definitions.values()) {
      tables.set(
        definition.name,
        freezeTable(definition, query && { query: inlineViews(query).text, writtenQuery: writtenQuery(query) }),
      );
    }
    const declared = [...tables.values()];
    const named = (table: string): Table => tables.get(table) ?? lookedUpTable(table);
    const inserts = this.inserts.map((pending) => toInsert(pending, named));
    const { asides, unchecked } = sortAsides(
      this.asides.filter(({ view }) => !view || !used.has(view)),
      { home, definitions: this.definitions, named },
    );
    return job(name, {
      inserts,
      tables: declared,
      functions: this.functions,
      properties: Object.fromEntries(this.settings.properties),
      places: { ...this.places, views: [...this.views.keys()], asides, unchecked },
    });
  }

  private readUpToSemicolon(tokens: readonly Token[], file: SourceFile): void {
    const end = statementEnd(tokens, file.text);
    const cursor = new Cursor(tokens.slice(0, end));
    const start = tokens[0]?.start ?? 0;
    this.statement(cursor, { file, start, end: tokens[end - 1]?.end ?? 0 });
    const rest = new Cursor(tokens.slice(cursor.at));
    if (!rest.current) return;
    const line = file.text.slice(0, start).split("\n").length;
    throw rest.error(
      `${rest.unexpected("a semicolon").message} End the ${tokens[0]?.text.toUpperCase()} statement of line ${line} with one.`,
    );
  }

  private attempt<T>(file: SourceFile, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      const length = /^[\w$`']*/.exec(file.text.slice(error.offset, error.offset + 80))?.[0].length ?? 0;
      this.problems.push({ message: error.message, span: { file, start: error.offset, end: error.offset + length } });
      return undefined;
    }
  }

  private statement(cursor: Cursor, span: Span): void {
    const skip = (): void => {
      cursor.at = cursor.tokens.length;
    };
    const words = cursor.tokens
      .slice(0, 5)
      .map((token) => token.text.toUpperCase())
      .join(" ");
    const temporary = /^(CREATE|DROP) TEMPORARY/.test(words) ? ["TEMPORARY"] : [];
    if (cursor.accept("CREATE", ...temporary, "TABLE")) {
      if (temporary.length > 0) this.places.extras.push({ kind: "temporary table", span });
      this.createTable(cursor, span);
    } else if (cursor.accept("CREATE", ...temporary, "VIEW")) this.createView(cursor, span);
    else if (/^CREATE (TEMPORARY )?(SYSTEM )?FUNCTION/.test(words))
      this.functions.push(this.findJar(readFunction(cursor), span.file));
    else if (cursor.accept("ALTER", "TABLE")) this.alterTable(cursor, span);
    else if (cursor.accept("INSERT") || cursor.accept("EXECUTE", "INSERT"))
      this.inserts.push(this.readInsert(cursor, span));
    else if (cursor.accept("SET")) this.settings.set(cursor, span, this.inserts.length > 0);
    else if (cursor.accept("RESET")) this.settings.reset(cursor);
    else if (cursor.accept("USE")) this.settings.use(cursor);
    else if (/^(CREATE|ALTER) (CATALOG|DATABASE)/.test(words)) {
      this.places.extras.push({ kind: "catalog or database", span });
      skip();
    } else if (cursor.sees("DROP")) {
      if (cursor.accept("DROP", ...temporary, "TABLE") || cursor.accept("DROP", ...temporary, "VIEW"))
        this.drop(cursor, span);
      else skip();
      this.places.notes.push({ message: "DROP is never deployed, so no table loses its rows.", span });
    } else if (
      ["SHOW", "DESC", "DESCRIBE", "EXPLAIN", "WITH", "("].some((word) => cursor.sees(word)) ||
      startsQuery(cursor.tokens, 0)
    ) {
      this.places.notes.push({ message: LEFT_OUT, span });
      this.leftOut(cursor, span);
    } else throw cursor.error(NO_PART_OF_A_JOB.find(([pattern]) => pattern.test(words))?.[1] ?? "");
  }

  private leftOut(cursor: Cursor, span: Span): void {
    if (cursor.sees("EXPLAIN")) cursor.at = explainedAt(cursor.tokens);
    if (cursor.accept("INSERT")) {
      const insert = this.readInsert(cursor, span);
      this.setAside(span, [insert.mention, ...insert.query.mentions], (named) => ({
        ...toInsert(insert, named),
        prefix: EXPLAIN,
        head: insert.head,
      }));
    } else if (cursor.sees("(") || cursor.sees("WITH") || startsQuery(cursor.tokens, cursor.at)) {
      const query = this.query(cursor, span);
      this.setAside(span, query.mentions, (named) => asideOf(EXPLAIN, query, span, named));
    } else {
      this.setAside(span, [], undefined);
      cursor.at = cursor.tokens.length;
    }
  }

  private setAside(span: Span, mentions: readonly Mention[], make: PendingAside["make"], view?: View): void {
    const saw = mentions.flatMap(({ name }) => this.definitions.get(name) ?? []);
    this.asides.push({ span, mentions, saw, view, make });
  }

  private createTable(cursor: Cursor, span: Span): void {
    const created = readCreateTable(cursor, span.file.text);
    const { name, like } = created;
    const query = created.hasQuery ? this.query(cursor, span) : undefined;
    const mention = this.mention(created, span);
    this.mentions.declared.push(mention);
    if (!this.claim(created, created.ifNotExists, span)) return;
    let { definition } = created;
    if (like) {
      cursor.at = like.at;
      this.mentions.others.push(this.mention(like, span));
      definition = inherit(definition, this.declared(like.name, cursor, "LIKE"), like.excluding);
      cursor.at = cursor.tokens.length;
    }
    this.definitions.set(name, { ...definition, ...(query && { query }) });
    this.places.tables.set(name, [span]);
    if (query)
      this.inserts.push({
        sink: name,
        mention,
        head: { ...span, end: span.start },
        hint: "",
        columns: undefined,
        query,
      });
  }

  private createView(cursor: Cursor, span: Span): void {
    const ifNotExists = cursor.accept("IF", "NOT", "EXISTS");
    const named = readTableName(cursor);
    const columns = cursor.sees("(") ? readNames(cursor) : [];
    if (cursor.accept("COMMENT")) cursor.string();
    cursor.expect("AS");
    const query = this.query(cursor, span);
    if (!this.claim(named, ifNotExists, span)) return;
    const view = { name: named.name, columns, query, mention: this.mention(named, span) };
    this.views.set(view.name, view);
    const prefix = viewPrefix(this.asides.length, columns);
    this.setAside(span, query.mentions, (table) => asideOf(prefix, query, span, table), view);
  }

  private alterTable(cursor: Cursor, span: Span): void {
    cursor.accept("IF", "EXISTS");
    const start = cursor.at;
    const named = readTableName(cursor);
    const { name } = named;
    this.mentions.others.push(this.mention(named, span));
    const end = cursor.at;
    cursor.at = start;
    const table = this.definitions.get(name) ?? this.declared(name, cursor, "ALTER TABLE");
    cursor.at = end;
    this.definitions.set(name, alterTable(table, cursor, span.file.text));
    this.places.tables.get(name)?.push(span);
  }

  private readInsert(cursor: Cursor, span: Span): PendingInsert & { readonly mention: Mention } {
    if (cursor.accept("OVERWRITE")) this.places.extras.push({ kind: "overwrite", span });
    else cursor.expect("INTO");
    cursor.accept("TABLE");
    const start = cursor.current?.start ?? span.end;
    const sink = readTableName(cursor);
    const head = { ...span, start, end: cursor.tokens[cursor.at - 1]?.end ?? span.end };
    if (this.views.has(sink.name)) throw new SqlError(`${sink.name} is a view. Insert into a table.`, start);
    this.notePlace(sink.name, head);
    const hint = cursor.current?.kind === "hint" ? ` ${cursor.tokens[cursor.at++]?.text}` : "";
    if (cursor.sees("PARTITION"))
      throw cursor.error("Give a partition's value in the query, as a column like the others.");
    const { tokens, at } = cursor;
    const isList =
      cursor.sees("(") &&
      isName(tokens[at + 1]) &&
      (startsWith(tokens, at + 2, ",") || closingIndex(tokens, at) === at + 2);
    return {
      sink: sink.name,
      mention: this.mention(sink, head),
      head,
      hint,
      columns: isList ? readNames(cursor) : undefined,
      query: this.query(cursor, span),
    };
  }

  /** A DROP lets the name be declared again. After an insert has used the table, it is only a clean-up. */
  private drop(cursor: Cursor, span: Span): void {
    cursor.accept("IF", "EXISTS");
    const named = readTableName(cursor);
    const { name } = named;
    cursor.at = cursor.tokens.length;
    if (this.definitions.has(name) || this.views.has(name)) this.mentions.others.push(this.mention(named, span));
    this.views.delete(name);
    const isUsed = this.inserts.some(
      ({ sink, query }) => sink === name || query.reads.some((read) => read.name === name),
    );
    if (!isUsed) this.definitions.delete(name);
  }

  private query(cursor: Cursor, span: Span): Query {
    if (!cursor.current) throw cursor.unexpected("a query");
    const query = readQuery({ ...span, start: cursor.current.start }, this.views, this.settings.current);
    cursor.at = cursor.tokens.length;
    for (const read of query.reads) this.notePlace(read.name, read);
    return query;
  }

  /** Whether the name is free to be declared. */
  private claim(named: TableName, ifNotExists: boolean, span: Span): boolean {
    this.notePlace(named.name, span);
    if (!this.definitions.has(named.name) && !this.views.has(named.name)) return true;
    if (ifNotExists) return false;
    throw new SqlError(`${named.name} is declared twice. Remove one, or write IF NOT EXISTS.`, span.start);
  }

  private declared(name: string, cursor: Cursor, what: string): TableDefinition {
    const table = this.definitions.get(name);
    if (table && !table.query) return table;
    throw cursor.error(
      `${what} needs a CREATE TABLE for ${name}, with its columns, earlier in this job. ${suggest(name, [...this.definitions.keys()])}`,
    );
  }

  private mention(named: TableName, span: Span): Mention {
    return mentionOf(named, this.settings.current, span);
  }

  private notePlace(name: string, span: Span): void {
    if (!this.places.tables.has(name)) this.places.tables.set(name, [span]);
  }
}
