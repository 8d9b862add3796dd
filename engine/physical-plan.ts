import type { Session } from "./gateway.ts";

const SECTION = "\n== Optimized Execution Plan ==\n";

/** The names of the operators in a statement's plan. One that several others read is named once. */
export async function plannedOperators(session: Session, explainable: string): Promise<string[]> {
  const [row] = await session.execute(`EXPLAIN\n${explainable}`);
  const text = String(row?.fields[0]);
  const nodes = [...text.slice(text.indexOf(SECTION)).matchAll(/^[ :+-]*([A-Z]\w*)\b/gm)];
  return nodes.map(([, name = ""]) => name).filter((name) => name !== "Reused");
}
