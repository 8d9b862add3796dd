import type { Insert } from "../job.ts";
import type { Table, TableDefinition } from "../table.ts";
import { quoteName } from "../tokens.ts";
import { type Home, type Mention, wholeName } from "./home.ts";
import type { Problem, Span } from "./source.ts";
import { inlineViews, type Query, type View } from "./views.ts";

/** A statement that is no part of the job, and that `check` still has Flink validate. */
export interface Aside extends Pick<Insert, "text" | "pieces" | "sources"> {
  /** What goes before the text, so that Flink validates it and runs nothing. */
  readonly prefix: string;
  readonly head: Span;
  /** Set for an insert after EXPLAIN. */
  readonly sink?: Table;
}

export const EXPLAIN = "EXPLAIN\n";

/** A view is only declared, because some cannot be planned without the query that uses them. */
export function viewPrefix(number: number, columns: readonly string[]): string {
  const list = columns.length > 0 ? ` (${columns.map(quoteName).join(", ")})` : "";
  return `CREATE TEMPORARY VIEW \`$aside${number}\`${list} AS\n`;
}

export function asideOf(prefix: string, query: Query, head: Span, named: (name: string) => Table): Aside {
  return { ...inlineViews(query), prefix, head, sources: query.reads.map(({ name }) => named(name)) };
}

/** A statement that may be no part of the job, before all of the script's tables are known. */
export interface PendingAside {
  readonly span: Span;
  readonly mentions: readonly Mention[];
  /** The declarations that it saw. */
  readonly saw: readonly TableDefinition[];
  readonly view: View | undefined;
  /** Undefined for one that is neither a query nor an insert. */
  readonly make: ((named: (name: string) => Table) => Aside) | undefined;
}

/** A script, once it has been read to its end. */
interface Ending {
  readonly home: Home;
  readonly definitions: ReadonlyMap<string, TableDefinition>;
  named(name: string): Table;
}

function obstacleOf({ mentions, saw }: PendingAside, { home, definitions }: Ending): string | undefined {
  const stranger = mentions.find((mention) => !home.holds(mention));
  if (stranger) return `${wholeName(stranger)} is in another catalog or database.`;
  const changed = saw.find((definition) => definitions.get(definition.name) !== definition);
  return changed && `${changed.name} is altered or dropped after it.`;
}

/** Those that Flink can validate, and why it cannot validate the others. */
export function sortAsides(all: readonly PendingAside[], ending: Ending): { asides: Aside[]; unchecked: Problem[] } {
  const [asides, unchecked]: [Aside[], Problem[]] = [[], []];
  for (const pending of all) {
    const obstacle = obstacleOf(pending, ending);
    if (pending.make && !obstacle) asides.push(pending.make(ending.named));
    else unchecked.push({ message: obstacle ?? "it is neither a query nor an insert.", span: pending.span });
  }
  return { asides, unchecked };
}
