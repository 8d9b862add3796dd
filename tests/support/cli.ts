import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { stringify } from "yaml";
import { packageDir } from "../../engine/folders.ts";

export const scratch = mkdtempSync(join(tmpdir(), "flinkstack-test-"));
process.once("exit", () => rmSync(scratch, { recursive: true, force: true }));

export const COMMAND = join(packageDir, "bin", "flinkstack.js");

export function file(name, content) {
  const path = join(scratch, name);
  writeFileSync(path, content);
  return path;
}

export function exec(command, args, { input, env, cwd = packageDir } = {}) {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
    const result = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) {
      child[name].setEncoding("utf8").on("data", (text) => {
        result[name] += text;
      });
    }
    child.stdin.on("error", () => undefined).end(input);
    child.on("error", reject).on("close", (code) => resolve({ ...result, code, all: result.stdout + result.stderr }));
  });
}

export function tryCli(args, options) {
  return exec(process.execPath, [COMMAND, ...args], options);
}

export function succeeded(result) {
  assert.equal(result.code, 0, result.all);
  return result;
}

export async function cli(args, options) {
  return succeeded(await tryCli(args, options));
}

/** Expects a user's mistake: a non-zero exit, this message, and no stack trace. */
export function refused(result, message) {
  assert.notEqual(result.code, 0, result.all);
  assert.match(result.all, message);
  assert.doesNotMatch(result.all, /^\s+at .*(:\d+:\d+|\.java:\d+)\)?$/m);
  return result;
}

/** The arguments that select a stack with this `flinkstack:` config. */
export function stackArgs(stack, config) {
  const own = Object.entries(config).map(([key, value]) => [`flinkstack:${key}`, value]);
  const path = file(`${stack}.yaml`, stringify({ config: { "aws:region": "us-east-1", ...Object.fromEntries(own) } }));
  return ["--stack", stack, "--config-file", path];
}

export function jsonLines(rows) {
  return rows.map((row) => `${JSON.stringify(row)}\n`).join("");
}

export async function eventually(check, patienceMs = 120_000) {
  for (const end = Date.now() + patienceMs; ; await setTimeout(100)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

/**
 * Compares lines, in any order, with a file in tests/fixtures. With REPIN=1 it rewrites the file first. CI refuses
 * that, because every pin would pass.
 */
export function assertPinned(name, lines, env = process.env) {
  const isCi = "CI" in env || "TEST_SAMPLE" in env;
  assert.ok(!(env.REPIN && isCi), "REPIN makes every pin pass, so it is refused while CI or TEST_SAMPLE is set.");
  const [path, text] = [join(packageDir, "tests", "fixtures", name), `${[...new Set(lines)].sort().join("\n")}\n`];
  if (env.REPIN) writeFileSync(path, text);
  assert.equal(text, readFileSync(path, "utf8"));
}

/** The consent token that a refusal offers. */
export const tokenIn = ({ all }) => /reset: (r\w{8})/.exec(all)[1];
