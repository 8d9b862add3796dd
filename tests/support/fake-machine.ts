import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "./cli.ts";

export function dockerInfo(changes = {}) {
  return `echo '${JSON.stringify({ ServerVersion: "26.1.0", OSType: "linux", DriverStatus: null, ...changes })}'`;
}

const SOUND = {
  node: "echo v24.1.0",
  pulumi: "echo v3.277.0",
  java: "echo openjdk 17.0.2",
  javac: "",
  mvn: "echo Apache Maven 3.9.9",
  docker: dockerInfo(),
};

/**
 * The variables of a machine whose tools are shell scripts, and that has no cache, no local cloud and no credentials.
 * A tool that is given as undefined is missing. `release` is the JDK's version.
 */
export function fakeMachine({ release = "17.0.2", ...tools } = {}) {
  const home = mkdtempSync(join(scratch, "machine-"));
  const bin = join(home, "bin");
  mkdirSync(bin);
  writeFileSync(join(home, "release"), `JAVA_VERSION="${release}"`);
  for (const [name, script] of Object.entries({ ...SOUND, ...tools }))
    if (script !== undefined) writeFileSync(join(bin, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return {
    PATH: bin,
    HOME: home,
    JAVA_HOME: home,
    ...Object.fromEntries([17, 21].map((version) => [`JAVA_HOME_${version}_${process.arch.toUpperCase()}`, ""])),
    FLINKSTACK_DIR: join(home, "state"),
    FLINKSTACK_CACHE_DIR: join(home, "cache"),
    AWS_EC2_METADATA_DISABLED: "true",
  };
}
