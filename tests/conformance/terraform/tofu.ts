// OpenTofu with the real AWS provider, and moto in the place of AWS.
import { spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { LOOPBACK } from "../../../engine/ports.ts";
import { LOCAL } from "../../../local/identity.ts";
import { exec, scratch, succeeded } from "../../support/cli.ts";
import { tools } from "../setup.ts";

/** None of this machine's variables, so that no real key, profile or endpoint is found. */
const BARE = { ...Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined])), HOME: scratch };

async function firstMatch(child, pattern) {
  for await (const line of createInterface(child.stdout)) {
    const found = pattern.exec(line);
    if (!found) continue;
    child.stdout.resume();
    return found[1];
  }
  throw new Error(`${child.spawnfile} ended before it was ready.`);
}

export async function startTofu() {
  const moto = spawn(tools.moto, [join(import.meta.dirname, "moto_server.py")], {
    env: { ...BARE, MOTO_ACCOUNT_ID: LOCAL.awsAccountId, MOTO_LAMBDA_STUB_ECR: "true" },
    stdio: ["pipe", "pipe", "inherit"],
  });
  const url = `http://${LOOPBACK}:${await firstMatch(moto, /^(\d+)$/)}`;
  // The provider takes seconds to start, so one process serves every command.
  const provider = spawn(tools.tofu.provider, ["-debug"], {
    env: { ...BARE, AWS_ENDPOINT_URL: url, AWS_EC2_METADATA_DISABLED: "true" },
    stdio: ["ignore", "pipe", "ignore"],
  });
  const stop = () => [moto, provider].map((child) => child.kill());
  process.once("exit", stop);
  const env = { ...BARE, TF_REATTACH_PROVIDERS: await firstMatch(provider, /TF_REATTACH_PROVIDERS='(.*)'/) };
  const settings = {
    terraform: { required_providers: { aws: { source: "registry.terraform.io/hashicorp/aws" } } },
    provider: {
      aws: {
        region: "us-east-1",
        access_key: "test",
        secret_key: "test",
        skip_metadata_api_check: true,
        s3_use_path_style: true,
        max_retries: 1,
        // S3 Control puts the account's id before the endpoint's host, and that name must not be looked up.
        http_proxy: url,
        https_proxy: url,
      },
    },
  };

  /** A folder of its own that declares these resources. */
  function workspace(name, resource) {
    const cwd = join(scratch, `tofu-${name}`);
    mkdirSync(cwd);
    writeFileSync(join(cwd, "main.tf.json"), JSON.stringify({ ...settings, resource }, null, 2));
    const attempt = (...args) => exec(tools.tofu.tofu, [...args, "-no-color"], { cwd, env });
    const json = async (...args) => JSON.parse(succeeded(await exec(tools.tofu.tofu, args, { cwd, env })).stdout);
    return {
      attempt,
      schemas: async () =>
        Object.values((await json("providers", "schema", "-json")).provider_schemas)[0].resource_schemas,
      async plan() {
        succeeded(await attempt("plan", "-out=plan"));
        return (await json("show", "-json", "plan")).resource_changes;
      },
    };
  }
  return { workspace, stop };
}
