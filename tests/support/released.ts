import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { packageDir } from "../../engine/folders.ts";
import { exec, scratch, succeeded } from "./cli.ts";

/** The commit of the first release, whose state every later one must open. */
const FIRST_RELEASE = "1af2faa";

/** Runs the first release's command, in a copy of its source that has today's packages. */
export async function releasedCli(args, options) {
  const folder = join(scratch, FIRST_RELEASE);
  if (!existsSync(folder)) {
    mkdirSync(folder);
    const archive = `${folder}.tar`;
    succeeded(await exec("git", ["archive", "--output", archive, FIRST_RELEASE]));
    succeeded(await exec("tar", ["-xf", archive, "-C", folder]));
    symlinkSync(join(packageDir, "node_modules"), join(folder, "node_modules"));
  }
  return succeeded(
    await exec(process.execPath, [join(folder, "bin", "flinkstack.js"), ...args], { cwd: folder, ...options }),
  );
}
