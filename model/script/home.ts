// A job's tables are all in its stack's cluster, so a script's qualifiers are dropped. That is sound only while
// every name in it is in one catalog and one database: the script's home.
import type { Problem, Span } from "./source.ts";
import type { TableName } from "./table-syntax.ts";

/** A part is undefined where the script has not said which is current. */
export interface Address {
  readonly catalog: string | undefined;
  readonly database: string | undefined;
}

export const UNSAID: Address = { catalog: undefined, database: undefined };

/** What is current when Apache Flink starts. */
const FLINKS_OWN: Address = { catalog: "default_catalog", database: "default_database" };

/** The name of a table or a view, at one place in a script. */
export interface Mention {
  readonly name: string;
  readonly address: Address;
  /** Whether it is written without qualifiers. */
  readonly isBare: boolean;
  readonly span: Span;
}

export function mentionOf({ name, qualifiers }: TableName, current: Address, span: Span): Mention {
  const address = {
    catalog: qualifiers.length > 1 ? qualifiers.slice(0, -1).join(".") : current.catalog,
    database: qualifiers.at(-1) ?? current.database,
  };
  return { name, address, isBare: qualifiers.length === 0, span };
}

export function inCatalog(current: Address, catalog: string | undefined): Address {
  return catalog === current.catalog ? current : { catalog, database: undefined };
}

export function wholeName({ address, name }: Mention): string {
  return [address.catalog, address.database ?? (address.catalog && "(its default database)"), name]
    .filter((part) => part !== undefined)
    .join(".");
}

function filled(address: Address, from: Address): Address {
  return { catalog: address.catalog ?? from.catalog, database: address.database ?? from.database };
}

function isSame(a: Address, b: Address): boolean {
  return a.catalog === b.catalog && a.database === b.database;
}

export interface Mentions {
  /** Of CREATE TABLE, and of the views that inserts use. */
  readonly declared: readonly Mention[];
  /** Of ALTER, LIKE and DROP. */
  readonly others: readonly Mention[];
  readonly inserts: readonly { readonly sink: Mention; readonly reads: readonly Mention[] }[];
}

/**
 * What is current where the script has not said. It shows that by using the bare name of a table that it declared,
 * where only one of the two statements has the place said. That counts for nothing if a table would then feed itself, or
 * if a USE stands between two inserts.
 */
function impliedAddress({ declared, inserts }: Mentions): Address {
  const feedsItself = inserts.some(({ sink, reads }) => reads.some(({ name }) => name === sink.name));
  const [first, ...rest] = inserts.map(({ sink }) => sink).filter(({ isBare }) => isBare);
  const moves = first && rest.some(({ address }) => !isSame(address, first.address));
  if (feedsItself || moves) return FLINKS_OWN;
  const shown = inserts
    .flatMap(({ sink, reads }) => [sink, ...reads])
    .filter(({ isBare }) => isBare)
    .flatMap((use) => {
      const declaration = declared.find(({ name }) => name === use.name);
      if (!declaration) return [];
      const [a, b] = [declaration.address, use.address];
      const partOf = (part: keyof Address): string | undefined =>
        a[part] === undefined ? b[part] : b[part] === undefined ? a[part] : undefined;
      return { catalog: partOf("catalog"), database: partOf("database") };
    });
  return [...shown, FLINKS_OWN].reduce(filled);
}

export class Home {
  private readonly all: readonly Mention[];
  private readonly implied: Address;
  private readonly first: Mention | undefined;

  constructor(mentions: Mentions) {
    const { declared, others, inserts } = mentions;
    this.all = [...new Set([...inserts.flatMap(({ sink, reads }) => [sink, ...reads]), ...declared, ...others])];
    this.implied = impliedAddress(mentions);
    this.first = this.all.find(({ isBare }) => isBare) ?? this.all[0];
  }

  holds({ address }: Mention): boolean {
    return !this.first || isSame(filled(address, this.implied), filled(this.first.address, this.implied));
  }

  /** One for each table that is named elsewhere. */
  problems(): Problem[] {
    const { first } = this;
    if (!first) return [];
    const strangers = Map.groupBy(
      this.all.filter((mention) => !this.holds(mention)),
      wholeName,
    );
    return [...strangers].map(([whole, [mention = first]]) => {
      const own = first.address.database === undefined ? `${first.name} in the current one` : wholeName(first);
      const stranger =
        mention.address.database === undefined && mention.address.catalog === undefined
          ? `${whole}, named before any USE,`
          : whole;
      return {
        message:
          `${stranger} is in another catalog or database than the job's other tables, such as ${own}. ` +
          "A job can use only the tables of its stack's cluster. If they are all there, name one catalog and database throughout, " +
          "with USE CATALOG and USE at the start, or name none.",
        span: mention.span,
      };
    });
  }
}
