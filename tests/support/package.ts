import { cpSync, existsSync, globSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packageDir } from "../../engine/folders.ts";
import { exec, scratch, succeeded } from "./cli.ts";

export const INSTALL = ["install", "--no-audit", "--no-fund", "--prefer-offline"];
export const fromTarball = join(scratch, "tarball");
export const ok = async (cwd, command, ...args) => succeeded(await exec(command, args, { cwd }));
export const bin = (root, name) => join(root, "node_modules", ".bin", name);

let installed;

/** Packs the package once, and makes a project of it in `fromTarball`. Gives the tarball. */
export function installTarball() {
  installed ??= install();
  return installed;
}

async function install() {
  await ok(packageDir, "npm", "pack", "--pack-destination", scratch);
  const [tarball] = globSync(join(scratch, "flinkstack-*.tgz"));
  mkdirSync(fromTarball);
  writeFileSync(join(fromTarball, "package.json"), "{}");
  await ok(fromTarball, "npm", ...INSTALL, tarball);
  await ok(fromTarball, "npx", "flinkstack", "init");
  await ok(fromTarball, "npm", ...INSTALL);
  return tarball;
}

/** The files that a clone would have. */
export async function copyCheckout(folder) {
  const { stdout } = await ok(packageDir, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const path of stdout.split("\0").filter(existsSync)) cpSync(path, join(folder, path));
}
