import { ApiModel } from "./api-model.ts";
import { ModelSql, tablesIn } from "./model-sql.ts";

/** The further kinds of SQL that the doctor sends. */
class DoctorSql extends ModelSql {
  run(sql, ...rest) {
    const [, dropped] = /^DROP TABLE IF EXISTS `(\w+)`$/.exec(sql) ?? [];
    const [, written, id] = /^INSERT INTO `(\w+)` VALUES \((\d+)\)$/.exec(sql) ?? [];
    const [, read] = /^SELECT id FROM `(\w+)`$/.exec(sql) ?? [];
    if (dropped) this.tables.delete(dropped);
    else if (written) this.rowsOf(written).push(Number(id));
    else if (read) return this.rowsOf(read).map((row) => [String(row)]);
    else if (sql === "SHOW TABLES") return [...this.tables.keys()].map((name) => [name]);
    else if (sql.includes("FROM (VALUES")) return [["3"]];
    else return super.run(sql, ...rest);
    return [];
  }
}

const INT = { type: "INTEGER", nullable: true };

/** The API model, for a client that also drops tables, writes single rows and asks for a query's shape. */
export class DoctorModel extends ApiModel {
  sql = new DoctorSql();

  constructor() {
    super();
    const { service } = this;
    this.service = async (request) => {
      const { pathname } = request.url;
      const table = /^\/subjects\/(\w+)-value/.exec(pathname)?.[1];
      if (pathname === "/" || (table && !this.sql.tables.has(table))) return { status: 404, body: {} };
      return service(request);
    };
  }

  /** What the doctor takes in place of the network and the time. */
  wire = {
    clock: { now: () => this.clock.now(), sleep: (millis) => this.clock.sleep(millis) },
    transport: async (request) => {
      this.requests.push(request);
      const { status, body } = await this.fault(request, (changed = request) => this.service(changed));
      return { status, body: JSON.stringify(body) ?? "" };
    },
  };

  create(given, sender) {
    const reply = super.create({ ...given, spec: { principal: "u-owner", ...given.spec } }, sender);
    const { statement } = given.spec;
    if (/VALUES \(\d+\)$/.test(statement) && reply.status === 201) this.records.get(given.name).isInsert = false;
    if (given.spec.properties["sql.dry-run"] && statement.includes("GROUP BY id")) {
      const schema = { columns: ["n", "id"].map((name) => ({ name, type: INT })) };
      reply.body.status.traits = { is_append_only: false, upsert_columns: [1], schema };
    }
    return reply;
  }

  /** Each insert of a statement set copies only its own sources. */
  commit(record) {
    const from = { ...record.positions };
    for (const { reads, writes } of record.spec.statement.split(";").map(tablesIn)) {
      for (const source of reads) {
        this.sql.rowsOf(writes[0]).push(...this.sql.rowsOf(source).slice(from[source] ?? 0));
        record.positions[source] = this.sql.rowsOf(source).length;
      }
    }
  }
}
