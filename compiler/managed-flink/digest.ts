import type { Job } from "../../model/job.ts";
import type { TableDefinition } from "../../model/table.ts";
import { asHashed, revisionOf, shortHash, withFormerReader } from "../revision.ts";
import type { Site } from "./binding.ts";
import type { Manifest } from "./manifest.ts";

export function digestOf(job: Job, tables: readonly TableDefinition[], site: Site): string {
  // A revision leaves out what has no meaning, such as a secret's name. The jar must still follow it.
  const options = tables
    .map(asHashed)
    .map(({ name, options }) => JSON.stringify([name, Object.entries(options).sort()]));
  return shortHash([revisionOf({ ...job, tables: tables as Job["tables"] }), options.sort(), site], 16);
}

/** Whether a manifest is of this job at this site, also if it was made when Kinesis's default reader was another. */
export function matcherOf(job: Job, tables: readonly TableDefinition[], site: Site): (manifest: Manifest) => boolean {
  const formerTables = tables.map((table) => ({ ...table, options: withFormerReader(table.options) }));
  const [digest, former] = [digestOf(job, tables, site), digestOf(job, formerTables, site)];
  return (manifest) => manifest.digest === digest || (!manifest.kinesisConnector && manifest.digest === former);
}
