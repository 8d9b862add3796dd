// Runs the suites named on the command line. A `--grep=pattern` among them picks tests by title.

import { fork } from "node:child_process";
import { once } from "node:events";
import { globSync } from "node:fs";
import { join } from "node:path";
import { ensureEngine } from "../engine/build.ts";
import { SOURCE_CONDITION } from "../engine/folders.ts";
import { LOCAL_WATCH_SECONDS } from "../local/identity.ts";
import { findPulumi } from "../local/pulumi/find-cli.ts";
import { messageOf } from "../model/errors.ts";
import { RUNTIME_NAMES } from "../model/runtimes.ts";
import { WATCH_VARIABLE } from "../targets/confluent/deploy/watch-time.ts";
import { sampled } from "./sample.ts";
import type { Outcome, WorkerArgs } from "./test-worker.ts";

const args = process.argv.slice(2);
const grep = args.find((arg) => arg.startsWith("--grep="))?.slice("--grep=".length);
let [passed, failed] = [0, 0];

/** Runs files from the queue in one process until none is left. Each file's report is printed whole. */
async function work(suite: string, queue: string[], runtime: string): Promise<void> {
  const worker = fork(
    join(import.meta.dirname, "test-worker.ts"),
    [JSON.stringify({ suite, grep } satisfies WorkerArgs)],
    {
      // The package's suite runs what was built. Every other runs the source, also in the processes that it starts.
      env: {
        ...process.env,
        TEST_RUNTIME: runtime,
        ...(suite !== "cloud" && { [WATCH_VARIABLE]: LOCAL_WATCH_SECONDS }),
        ...(suite !== "package" && { NODE_OPTIONS: `--conditions=${SOURCE_CONDITION}` }),
      },
    },
  );
  worker.on("message", (outcome: Outcome) => {
    process.stdout.write(outcome.report);
    passed += outcome.passed;
    failed += outcome.failed;
    worker.send({ file: queue.shift() });
  });
  const [code] = await once(worker, "exit");
  if (code !== 0) failed++;
}

const IN_EVERY_SAMPLE = ["upgrade", "runtime-upgrade", "existing-topic-tutorial"].map(
  (name) => `tests/scenarios/${name}.test.ts`,
);

/** The files that test Managed Flink on the runtime in TEST_RUNTIME. */
const ON_EACH_RUNTIME = [
  /^tests\/connectors\//,
  /^tests\/conformance\/lakehouse\./,
  /^tests\/engine\/(aggregates|operators|scanner|splices|verdicts)\./,
  /^tests\/scenarios\/(cut-overs|everyday-edits|formats|managed-flink|operating|rehearsed-edits|runner|spliced-edits)\./,
];

/** Each runtime, with the files to run for it. A sample takes one runtime. */
function passesOver(files: readonly string[]): [runtime: string, files: string[]][] {
  const { TEST_RUNTIME, TEST_SAMPLE } = process.env;
  // With the same seed, each runtime would always meet the same case of any other list of two.
  const runtimes = TEST_RUNTIME
    ? [TEST_RUNTIME]
    : sampled(RUNTIME_NAMES, RUNTIME_NAMES.length, TEST_SAMPLE && `runtime ${TEST_SAMPLE}`);
  const repeated = files.filter((file) => ON_EACH_RUNTIME.some((pattern) => pattern.test(file)));
  return runtimes.map((runtime, at) => [runtime, at === 0 ? [...files] : [...repeated]]);
}

/**
 * Each file of scenarios or connectors takes minutes, so a sample has some of them. It always has the upgrades, of
 * flinkstack and of Flink, and one tutorial.
 */
function filesOf(suite: string): string[] {
  const files = globSync(`tests/${suite}/**/*.test.ts`).sort();
  if (suite === "connectors")
    return sampled(files, 2, process.env.TEST_SAMPLE && `connectors ${process.env.TEST_SAMPLE}`);
  if (suite !== "scenarios") return files;
  const others = files.filter((file) => !IN_EVERY_SAMPLE.includes(file));
  // A stride of 2 would correlate with the two-case lists that are sampled inside a file, and some cases would never
  // run.
  return [...IN_EVERY_SAMPLE, ...sampled(others, 5)];
}

try {
  for (const suite of args.filter((arg) => !arg.startsWith("--"))) {
    // These tests often wait, so two workers run them, each with its own local cloud. What both need is built first.
    const isShared = ["engine", "scenarios"].includes(suite) && !grep;
    if (isShared) await Promise.all([...RUNTIME_NAMES.map((runtime) => ensureEngine(runtime)), findPulumi()]);
    for (const [runtime, queue] of passesOver(filesOf(suite)))
      await Promise.all(
        Array.from({ length: Math.min(isShared ? 2 : 1, queue.length) }, () => work(suite, queue, runtime)),
      );
  }
} catch (error) {
  console.error(`error: ${messageOf(error)}`);
  failed++;
}

process.stdout.write(`${passed} passed, ${failed} failed\n`, () => process.exit(failed > 0 || passed === 0 ? 1 : 0));
