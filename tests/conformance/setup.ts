import { UserError } from "../../model/errors.ts";
import { actionlint, lambdaRuntime, need, openTofu, pythonWith } from "../../scripts/outside-tools.ts";
import { startTestCloud } from "../support/cloud.ts";

export const tools = {};

export default async function setup() {
  if (!process.env.CONFLUENT_OPENAPI_DIR) {
    throw new UserError(
      "Set CONFLUENT_OPENAPI_DIR to a folder with Confluent's flink-gateway-v1.yaml. docs/testing-flinkstack.md says where that is published.",
    );
  }
  tools.buildah = need("buildah");
  tools.chromium = need("chromium");
  tools.python = await pythonWith("tests/conformance/requirements.txt");
  tools.lambdaRuntime = await lambdaRuntime();
  tools.actionlint = await actionlint();
  tools.tofu = await openTofu();
  tools.moto = await pythonWith("tests/conformance/terraform/requirements.txt");
  return startTestCloud();
}
