import { isName, quoteName, startsWith, type Token, tokenize } from "./tokens.ts";

/** A jar of the user's. */
export interface Jar {
  readonly path: string;
  /** A hash of what it holds, which a rebuild of the same source leaves alone. Empty until the jar has been read. */
  readonly digest: string;
  /** The file's size, once it has been read. */
  readonly bytes?: number | undefined;
}

/** A Java class that SQL calls by name. */
export interface SqlFunction {
  readonly name: string;
  readonly className: string;
  /** Absent for flinkstack's own. */
  readonly jar?: Jar | undefined;
  /** The oldest Java that runs its class. */
  readonly java?: number | undefined;
  readonly aggregates?: boolean | undefined;
  /** For flinkstack's own: what it serves, and what to use on a target that cannot run it. */
  readonly standsFor?: { readonly operator: string; readonly instead: string } | undefined;
  /** Set if SQL joins it as a lookup table, and does not call it. */
  readonly ddl?: string | undefined;
  /** The `fromSecret` references among its arguments. */
  readonly references?: readonly string[] | undefined;
}

export const FUNCTION_NAME = /^[A-Za-z_]\w{0,63}$/;
export const CLASS_NAME = /^[\p{L}_$][\p{L}\d_$]*(\.[\p{L}_$][\p{L}\d_$]*)*$/u;

/** One for each name, with all its references. Flink ignores the letter case of a function's name. */
export function mergeFunctions(all: readonly SqlFunction[]): { functions: SqlFunction[]; problems: string[] } {
  const groups = [...Map.groupBy(all, ({ name }) => name.toLowerCase()).values()];
  return {
    functions: groups.map((group) => ({
      ...(group[0] as SqlFunction),
      references: [...new Set(group.flatMap(({ references = [] }) => references))],
    })),
    problems: groups
      .filter((group) => new Set(group.map(({ className, jar }) => `${className} ${jar?.digest}`)).size > 1)
      .map(([first]) => `Two functions are named ${first?.name}. Give one another name.`),
  };
}

/** SQL whose calls of some functions use other names. `names` has lower-case keys. */
export function renameCalls(sql: string, names: ReadonlyMap<string, string>): string {
  if (names.size === 0) return sql;
  return callsIn(sql).reduceRight((text, { value, start, end }) => {
    const name = names.get(value.toLowerCase());
    return name ? text.slice(0, start) + quoteName(name) + text.slice(end) : text;
  }, sql);
}

/** The names that some SQL calls, in order. */
export function callsIn(sql: string): Token[] {
  return tokenize(sql).filter(
    (token, at, tokens) =>
      isName(token) &&
      startsWith(tokens, at + 1, "(") &&
      !["INTO", "AS", "."].some((word) => startsWith(tokens, at - 1, word)),
  );
}
