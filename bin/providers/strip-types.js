// Lets a Node that does not run TypeScript import a checkout's source.
import { readFile } from "node:fs/promises";
import { transform } from "esbuild";

const CHECKOUT = new URL("../..", import.meta.url).href;

/** @type {import("node:module").LoadHook} */
export async function load(url, context, next) {
  if (!url.startsWith(CHECKOUT) || !url.endsWith(".ts")) return next(url, context);
  const { code } = await transform(await readFile(new URL(url)), { loader: "ts", target: "node20" });
  return { format: "module", source: code, shortCircuit: true };
}
