import assert from "node:assert/strict";
import { basicAuth } from "../../local/identity.ts";
import { cli, stackArgs } from "../support/cli.ts";
import { api, assertNoSecret, cloud, emptyCloud, tableNames } from "../support/cloud.ts";

describe("the doctor, on the local cloud", () => {
  const confluent = () => ({ environmentId: cloud.environmentId, kafkaClusterId: cloud.kafkaClusterId });
  const stack = () => stackArgs("doctor", { confluent: confluent(), jobs: { "flight-consolidator": {} } });

  async function contents() {
    const subjects = await fetch(`${cloud.schemaRegistryUrl}/subjects`, {
      headers: { authorization: basicAuth(cloud) },
    });
    const statements = await api().list(({ name }) => !name.startsWith("test-"));
    const versions = statements.map(({ name, metadata }) => [name, metadata.resource_version]);
    return { versions, tables: await tableNames(), subjects: await subjects.json() };
  }

  before(emptyCloud);
  after(() => cli(["local", "destroy", ...stack()]));

  it("passes every check of a deployed stack, and leaves the cloud as it was", async () => {
    await cli(["local", "up", ...stack()]);
    const before = await contents();
    const { stdout, all } = await cli(["doctor", ...stack(), "--json"]);
    const { checks, skipped } = JSON.parse(stdout);
    const passed = checks.filter(({ ok, needed = true }) => ok && needed).map(({ name }) => name);
    for (const name of ["viewer lambda", "account of flight-consolidator", "carry-over with a hint", "clean-up"])
      assert.ok(passed.includes(name), name);
    assert.ok(passed.length >= 15);
    assert.deepEqual(
      skipped.map(({ name }) => name),
      ["aws credentials", "confluent credentials"],
    );
    assert.deepEqual(await contents(), before);
    assertNoSecret(all);
  });
});
