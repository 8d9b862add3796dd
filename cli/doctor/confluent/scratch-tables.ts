import { compileTable } from "../../../compiler/confluent/compile.ts";
import { compareTable, type FoundTable } from "../../../compiler/confluent/table-changes.ts";
import { surveyTables } from "../../../deployer/survey.ts";
import { Tables } from "../../../deployer/tables.ts";
import { UserError } from "../../../model/errors.ts";
import { type Columns, sql, type Table, type TableArgs, t, table } from "../../../model/index.ts";
import { ROWTIME } from "../../../model/table.ts";
import { quoteName } from "../../../model/tokens.ts";
import { type Scratch, type Session, type SessionOptions, type Site, waitFor } from "./scratch.ts";
import { SNAPSHOT } from "./statements.ts";

const ID = { id: t.int() };
const KEYED = {
  id: t.int(),
  name: t.varchar(20),
  amount: t.decimal(10, 2),
  seen: t.timestampLtz(),
  tags: t.array(t.string()),
  counts: t.map(t.varchar(8), t.bigint()),
};

/** Every table that a run may make, by the end of its name. */
const DECLARATIONS = {
  source: { columns: ID, options: { "scan.startup.mode": "earliest-offset" } },
  extra: { columns: ID },
  sink: { columns: ID },
  latest: { columns: ID, options: { "scan.startup.mode": "latest-offset" } },
  timed: { columns: ID, watermark: { column: ROWTIME, delay: "5 seconds" } },
  computed: { columns: ID, computed: { seen: sql`\`$rowtime\`` }, watermark: { column: "seen" } },
  keyed: { columns: KEYED, primaryKey: ["id"] },
  grown: { columns: ID },
} as const satisfies Record<string, TableArgs<Columns, string>>;

export type Role = keyof typeof DECLARATIONS;
export const MOST_TABLES: number = Object.keys(DECLARATIONS).length;

/** Makes, changes and fills the scratch tables with the deployer's own code. */
export class ScratchTables {
  readonly #scratch: Scratch;
  readonly #site: () => Site;

  /** The site is known only once its key has been tried. */
  constructor(scratch: Scratch, site: () => Site) {
    this.#scratch = scratch;
    this.#site = site;
  }

  session(options?: SessionOptions): Session {
    return this.#scratch.session(this.#site(), options);
  }

  get(role: Role, edits: Partial<TableArgs<Columns, string>> = {}): Table {
    return table<Columns, string>(this.#scratch.tablePrefix + role, { partitions: 1, ...DECLARATIONS[role], ...edits });
  }

  /** Makes the table, or changes it to fit. */
  async deploy(declared: Table): Promise<void> {
    const { helpers, deployment } = this.#sessionOn(declared);
    const tables = await Tables.survey(helpers, deployment, undefined, true);
    const noted = this.#scratch.tables.get(declared.name) ?? { site: this.#site(), isMade: false };
    if (tables.exists(declared.name) && !this.#scratch.tables.has(declared.name))
      throw new UserError(`Table ${declared.name} is there already, and this run did not make it.`);
    this.#scratch.tables.set(declared.name, noted);
    await tables.finish();
    noted.isMade = true;
  }

  /** Reads a table back, and fails if a later deployment would find it different from its declaration. */
  async readBack(declared: Table): Promise<FoundTable> {
    const { client, helpers, deployment } = this.#sessionOn(declared);
    const missing = `INFORMATION_SCHEMA does not have ${declared.name} a minute after it was made.`;
    const found = await waitFor(client.deadline.within(60_000), missing, async () =>
      (await surveyTables(helpers, deployment)).get(declared.name),
    );
    const context = { job: deployment.job, addsColumns: false, layoutEdited: true };
    const { problems, lacking, changes } = compareTable(compileTable(declared, true), found, context);
    const differences = [...problems, ...lacking, ...changes.map(({ summary }) => summary)];
    if (differences.length > 0)
      throw new UserError(`It does not read back as declared. The next edit would say: ${differences.join(" ")}`);
    return found;
  }

  write(role: Role, id: number): Promise<void> {
    return this.session().helpers.execute(
      "write a row",
      `INSERT INTO ${quoteName(this.get(role).name)} VALUES (${id})`,
    );
  }

  async ids(role: Role): Promise<number[]> {
    const query = `SELECT id FROM ${quoteName(this.get(role).name)}`;
    return (await this.session().helpers.query("read rows", query, SNAPSHOT)).map(([id]) => Number(id));
  }

  #sessionOn(declared: Table): Session {
    return this.session({ job: { tables: [compileTable(declared, true)] } });
  }
}
