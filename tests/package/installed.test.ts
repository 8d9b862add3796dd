import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packageDir } from "../../engine/folders.ts";
import { localPaths } from "../../local/paths.ts";
import { pythonWith } from "../../scripts/outside-tools.ts";
import { assertPinned, exec, jsonLines, refused, scratch, succeeded } from "../support/cli.ts";
import { assertNoSecret, cloud, emptyCloud, produce, runningNames } from "../support/cloud.ts";
import { booking, flight } from "../support/flights.ts";
import { bin, copyCheckout, fromTarball, INSTALL, installTarball, ok } from "../support/package.ts";
import { rowsOf, rowsThrough } from "../support/sinks.ts";

const fromGit = join(scratch, "git");
const shell = (cwd, script) =>
  exec("sh", ["-ec", `eval "$(${bin(fromTarball, "flinkstack")} local env)"; ${script}`], { cwd });

/** An example, below a folder whose node_modules it uses. */
function example(name, folder = join(fromTarball, name)) {
  cpSync(join("examples", name), folder, { recursive: true });
  return folder;
}

function resourcesOf(project) {
  const file = join(localPaths().pulumi, "state", ".pulumi", "stacks", project, "dev.json");
  const { resources } = JSON.parse(readFileSync(file, "utf8")).checkpoint.latest;
  return resources
    .filter(({ type }) => !type.startsWith("pulumi:p"))
    .map(({ urn }) => urn.split("::").slice(2).join(" "));
}

async function assertFlightsFlow(root, code) {
  const flinkstack = (args, input) => exec(bin(root, "flinkstack"), args, { cwd: root, input }).then(succeeded);
  await flinkstack(["produce", "skyone_avro"], jsonLines([booking(code)]));
  const { stdout } = await flinkstack(["tail", "flight_avro", "--limit", "1", "--timeout", "60", "--json"]);
  const { confirmation_code, airline } = JSON.parse(stdout);
  assert.deepEqual([confirmation_code, airline], [code, flight(code, "SkyOne").airline]);
}

describe("the package", () => {
  let tarball;
  const installedAt = join(scratch, "installed");

  before(async () => {
    tarball = await installTarball();
    writeFileSync(installedAt, "");
  });
  afterEach(emptyCloud);

  it("passes publint and Are the Types Wrong", async () => {
    await ok(packageDir, bin(packageDir, "publint"), "--strict", tarball);
    await ok(packageDir, bin(packageDir, "attw"), tarball);
  });

  it("gives the same modules to import and require, and loads no AWS SDK for Confluent", async () => {
    const script = `
      import assert from "node:assert/strict";
      import { createRequire, registerHooks } from "node:module";
      const [require, loaded] = [createRequire(process.cwd() + "/"), []];
      registerHooks({ load: (url, context, next) => (loaded.push(url), next(url, context)) });
      const same = async (name) => assert.deepEqual({ ...require(name), __esModule: 0 }, { ...(await import(name)), __esModule: 0 });
      for (const part of ["", "/jobs", "/operators", "/connectors"]) await same("flinkstack" + part);
      assert.deepEqual(loaded.filter((url) => /@pulumi|@aws-sdk/.test(url)), []);
      for (const part of ["/components", "/testing", "/direct"]) await same("flinkstack" + part);
      assert.ok(loaded.some((url) => url.includes("@pulumi/confluentcloud")));
      assert.deepEqual(loaded.filter((url) => /@pulumi\\/(aws|docker)|@aws-sdk/.test(url)).slice(0, 3), []);`;
    await ok(fromTarball, process.execPath, "--input-type=module", "-e", script);
  });

  it("makes a project that compiles, passes its test, and deploys its own program", async () => {
    const flinkstack = (...args) => ok(fromTarball, bin(fromTarball, "flinkstack"), ...args);
    await ok(fromTarball, bin(fromTarball, "tsc"));
    assert.match((await ok(fromTarball, "npm", "test")).stdout, /pass 1/);
    const config = join(fromTarball, "Pulumi.dev.yaml");
    writeFileSync(config, `${readFileSync(config, "utf8")}    flight-consolidator: {}\n`);
    assert.match((await flinkstack("local", "up")).stdout, /pulumi:pulumi:Stack tarball-dev/);
    await assertFlightsFlow(fromTarball, "TAR");
    await flinkstack("produce", "orders", "orders.csv");
    assert.deepEqual((await rowsOf("totals", 3)).at(-1), { region: "north", amount: 30n });
  });

  it("deploys a program that has no config", async () => {
    const cwd = join(fromTarball, "plain");
    mkdirSync(cwd);
    writeFileSync(join(cwd, "Pulumi.yaml"), "name: plain\nruntime: nodejs\n");
    writeFileSync(join(cwd, "package.json"), '{ "main": "index.mjs" }');
    writeFileSync(
      join(cwd, "index.mjs"),
      'import { ComponentResource } from "@pulumi/pulumi"; new ComponentResource("plain:index:Group", "only");',
    );
    await ok(cwd, bin(fromTarball, "flinkstack"), "local", "up");
    assert.deepEqual(resourcesOf("plain"), ["plain:index:Group only"]);
    await ok(cwd, bin(fromTarball, "flinkstack"), "local", "preview", "--expect-no-changes");
    await ok(cwd, bin(fromTarball, "flinkstack"), "local", "destroy");
  });

  it("deploys the MSK example", async () => {
    const cwd = example("msk");
    await ok(cwd, bin(fromTarball, "flinkstack"), "local", "up");
    await produce("payments", [
      { id: 1, amount: "999.99" },
      { id: 2, amount: "1000.00" },
    ]);
    assert.deepEqual(
      (await rowsThrough("large_payments", { payments: (id) => ({ id, amount: "1000.00" }) })).map(({ id }) => id),
      [2],
    );
    // The code's name ends in a hash of its manifest, which holds the local broker's port.
    const resources = resourcesOf("payments").map((line) => line.replace(/-[0-9a-f]{12}\./, "-HASH."));
    assertPinned("resources-managed-flink.txt", resources);
    await ok(cwd, bin(fromTarball, "flinkstack"), "local", "destroy");
  });

  it("deploys the Python example, through the launcher in the plugin cache", async () => {
    const cwd = example("python");
    const python = await pythonWith("examples/python/requirements.txt");
    const deploy = (operation) =>
      shell(cwd, `${python} deploy.py ${operation} ${cloud.environmentId} ${cloud.kafkaClusterId}`);
    assertNoSecret(succeeded(await deploy("up")).all);
    assertPinned("resources-python.txt", resourcesOf("refunds"));
    await produce("charges", [
      { id: 1, cents: 5 },
      { id: 2, cents: -7 },
    ]);
    assert.deepEqual(await rowsThrough("refunds", { charges: (id) => ({ id, cents: -1 }) }), [{ id: 2, cents: 7n }]);
    const script = join(cwd, "refunds.sql");
    writeFileSync(script, readFileSync(script, "utf8").replace("< 0", "< -1"));
    assert.match(succeeded(await deploy("preview")).all, /Job "refunds": continues/);
    succeeded(await deploy("destroy"));
    assert.deepEqual(await runningNames(), []);
  });

  it("has written nothing inside node_modules", async () => {
    assert.equal((await ok(fromTarball, "find", "node_modules", "-newer", installedAt)).stdout, "");
  });

  it("installs from a git URL into Pulumi's CommonJS template, with types, and deploys", async () => {
    const repository = join(scratch, "repository");
    await copyCheckout(repository);
    const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
    for (const args of [["init"], ["add", "."], [...identity, "commit", "-m", "Test"]])
      await ok(repository, "git", ...args);
    example("confluent", fromGit);
    await ok(fromGit, "npm", ...INSTALL, `flinkstack@git+file://${repository}`);
    rmSync(repository, { recursive: true });

    const entry = join(fromGit, "index.ts");
    const program = readFileSync(entry, "utf8");
    const others = ["", "/operators", "/connectors", "/testing"].map(
      (part, at) => `export * as part${at} from "flinkstack${part}";`,
    );
    writeFileSync(entry, `${program}${others.join("\n")}\nflightConsolidator({ futureOnly: "no" });\n`);
    const { stdout } = refused(
      await exec(bin(fromGit, "tsc"), ["--noEmit"], { cwd: fromGit }),
      /'string' is not assignable to type 'boolean/,
    );
    assert.equal(stdout.match(/error TS/g).length, 1, stdout);
    writeFileSync(entry, program);
    await ok(fromGit, bin(fromGit, "flinkstack"), "local", "up");
    await assertFlightsFlow(fromGit, "GIT");
  });
});
