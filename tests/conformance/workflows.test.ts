import assert from "node:assert/strict";
import { cpSync, globSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { exec, scratch, succeeded } from "../support/cli.ts";
import { tools } from "./setup.ts";

describe("the GitHub workflows", () => {
  const workflow = (name) => parse(readFileSync(`examples/workflows/${name}.yml`, "utf8"));

  it("pass actionlint where users put them", async () => {
    const repository = join(scratch, "repository");
    mkdirSync(join(repository, ".git"), { recursive: true });
    cpSync("examples/workflows", join(repository, ".github", "workflows"), { recursive: true });
    assert.match(
      succeeded(await exec(tools.actionlint, ["-verbose"], { cwd: repository })).all,
      /Found 0 errors in 3 files/,
    );
  });

  it("give a fork no secret and no token", () => {
    const { on, permissions, jobs } = workflow("preview");
    assert.deepEqual([Object.keys(on), permissions], [["pull_request"], {}]);
    assert.doesNotMatch(JSON.stringify(jobs.check), /secrets\.|write/);
    assert.match(jobs.preview.if, /^github\.event\.pull_request\.head\.repo\.full_name == github\.repository/);
    assert.match(jobs.comment.if, /needs\.preview\.result != 'skipped'/);
  });

  it("deploy in an environment, one run at a time", () => {
    const { environment, concurrency } = workflow("up").jobs.up;
    assert.match(environment, /inputs\.stack/);
    assert.deepEqual([concurrency.group, concurrency["cancel-in-progress"]], [`up-${environment}`, false]);
  });

  it("set up a JDK that Flink can use, and a cache, wherever a job is planned", () => {
    const { check, preview } = workflow("preview").jobs;
    for (const { steps } of [check, preview, workflow("up").jobs.up]) {
      const settingsOf = (action) => steps.find(({ uses }) => uses?.startsWith(`actions/${action}@`)).with;
      assert.equal(settingsOf("setup-java")["java-version"], 17);
      assert.match(settingsOf("cache").path, /\.m2.*\.cache\/flinkstack/s);
    }
  });

  it("refresh the state before they deploy", () =>
    assert.match(workflow("up").jobs.up.steps.at(-1).run, /^pulumi up .*--refresh/));

  it("put no expression in a shell command", () => {
    const steps = globSync("examples/workflows/*.yml").flatMap((path) =>
      Object.values(parse(readFileSync(path, "utf8")).jobs).flatMap((job) => job.steps ?? []),
    );
    assert.deepEqual(
      steps.filter(({ run }) => run?.includes("${{")),
      [],
    );
  });
});
