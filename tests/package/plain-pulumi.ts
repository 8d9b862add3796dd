// Runs `pulumi` as a user's shell does after `eval "$(flinkstack local env)"`.
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { parse } from "yaml";
import { findOnPath } from "../../engine/tools.ts";
import { findPulumi } from "../../local/pulumi/find-cli.ts";
import { exec, scratch, succeeded } from "../support/cli.ts";
import { tools } from "./setup.ts";

/** The variables of a shell whose `node` is this one, and which npm has added nothing to. */
export function shellWith(node) {
  const folders = process.env.PATH.split(delimiter).filter((folder) => !folder.includes("node_modules"));
  return { PATH: [node, ...folders].join(delimiter) };
}

/** Pulumi looks beside its binary for a language host and for the launcher of dynamic providers. */
async function installation(host) {
  const folder = join(scratch, `pulumi-with-${host}-host`);
  if (existsSync(folder)) return folder;
  mkdirSync(folder);
  const { command } = await findPulumi();
  copyFileSync(isAbsolute(command) ? command : findOnPath(command), join(folder, "pulumi"));
  const [launcher, languageHost] = ["pulumi-resource-pulumi-nodejs", "pulumi-language-nodejs"];
  copyFileSync(join(tools.languageHost, launcher), join(folder, launcher));
  // This release takes `runtime.options` as flags, which the CLI no longer passes.
  const wrapper = `#!/bin/sh\nexec "${join(tools.languageHost, languageHost)}" -typescript="$TYPESCRIPT" -nodeargs="$NODEARGS" "$@"\n`;
  if (host === "pulumi") writeFileSync(join(folder, languageHost), wrapper, { mode: 0o755 });
  return folder;
}

/**
 * `host` is "pulumi" for Pulumi's own language host, "local" for the local cloud's, and "none" to install
 * nothing and take the `pulumi` that `local env` gives.
 */
export async function plainPulumi({ cwd, node, flinkstack, host = "pulumi" }) {
  const exports = succeeded(await exec(flinkstack, ["local", "env"], { cwd })).stdout;
  const command = host === "none" ? "pulumi" : join(await installation(host), "pulumi");
  const attempt = (...args) => {
    const { typescript = true, nodeargs = "" } = parse(readFileSync(join(cwd, "Pulumi.yaml"), "utf8")).runtime.options;
    const env = { ...shellWith(node), TYPESCRIPT: String(typescript), NODEARGS: nodeargs };
    return exec("sh", ["-ec", `${exports}\nexec "$@"`, "sh", command, "--non-interactive", ...args], { cwd, env });
  };
  const run = async (...args) => succeeded(await attempt(...args));
  return {
    attempt,
    run,
    apply: (operation, ...args) => run(operation, "--yes", "--skip-preview", ...args),
    state: async () => JSON.parse((await run("stack", "export", "--show-secrets")).stdout),
  };
}
