import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { packageDir } from "../../engine/folders.ts";
import { exec, scratch, succeeded } from "./cli.ts";

/** The commit of the first release, whose state every later one must open. */
const FIRST_RELEASE = "1af2faa";

/** A copy of the first release's source that has today's packages. */
async function releasedFolder() {
  const folder = join(scratch, FIRST_RELEASE);
  if (!existsSync(folder)) {
    mkdirSync(folder);
    const archive = `${folder}.tar`;
    succeeded(await exec("git", ["archive", "--output", archive, FIRST_RELEASE]));
    succeeded(await exec("tar", ["-xf", archive, "-C", folder]));
    symlinkSync(join(packageDir, "node_modules"), join(folder, "node_modules"));
  }
  return folder;
}

/** The exports of some of the first release's files, together. */
export async function releasedModules(...paths) {
  const folder = await releasedFolder();
  const modules = await Promise.all(paths.map((path) => import(pathToFileURL(join(folder, path)).href)));
  return Object.assign({}, ...modules);
}

/** Runs the first release's command. */
export async function releasedCli(args, options) {
  const folder = await releasedFolder();
  return succeeded(
    await exec(process.execPath, [join(folder, "bin", "flinkstack.js"), ...args], { cwd: folder, ...options }),
  );
}
