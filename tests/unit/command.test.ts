import assert from "node:assert/strict";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cli, refused, scratch, tryCli } from "../support/cli.ts";

const runnersJdk = (version) => `JAVA_HOME_${version}_${process.arch.toUpperCase()}`;

describe("the command", () => {
  const bare = {
    PATH: scratch,
    JAVA_HOME: "",
    [runnersJdk(17)]: "",
    [runnersJdk(21)]: "",
    FLINKSTACK_DIR: join(scratch, "bare"),
    FLINKSTACK_CACHE_DIR: join(scratch, "empty-cache"),
  };

  it("has help with examples", async () => {
    assert.match((await cli(["--help"])).stdout, /Examples:\n {2}flinkstack /);
  });

  it("prints a job's SQL on stdout, with no JVM", async () => {
    const { stdout, stderr } = await cli(["sql", "flight-consolidator"], { env: bare });
    assert.match(stdout, /^CREATE TABLE IF NOT EXISTS `skyone_avro`.*INSERT INTO `flight_avro` \(/s);
    assert.equal(stderr, "");
  });

  it("names a user's mistake and its fix", async () => {
    refused(await tryCli(["sql", "flight-consolidater"]), /Did you mean "flight-consolidator"/);
    refused(await tryCli(["tail", "x"], { env: bare }), /not running\. Start it with: flinkstack local start/);
    refused(await tryCli(["tail", "x", "--limit", "many"]), /Give a whole number/);
    refused(await tryCli(["local", "up", "--stack", "nope"], { env: bare }), /There is no .*Pulumi\.nope\.yaml/);
  });

  it("says what to install when the JDK or Maven is missing", async () => {
    refused(await tryCli(["local", "start"], { env: bare }), /Install JDK 17/);
    const jdk = join(scratch, "jdk");
    mkdirSync(join(jdk, "bin"), { recursive: true });
    writeFileSync(join(jdk, "bin", "java"), "", { mode: 0o755 });
    writeFileSync(join(jdk, "release"), 'JAVA_VERSION="1.8.0_402"');
    refused(await tryCli(["local", "start"], { env: { ...bare, JAVA_HOME: jdk } }), /is Java 8, .*Install JDK 17/);
    writeFileSync(join(jdk, "release"), 'JAVA_VERSION="17.0.2"');
    refused(await tryCli(["local", "start"], { env: { ...bare, JAVA_HOME: jdk } }), /Install Maven/);
    const onRunner = { ...bare, JAVA_HOME: scratch, [runnersJdk(17)]: jdk };
    refused(await tryCli(["local", "start"], { env: onRunner }), /Install Maven/);
    assert.ok(!existsSync(bare.FLINKSTACK_DIR));
  });
});
