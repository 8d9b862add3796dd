import assert from "node:assert/strict";
import { Access, TYPES } from "../../local/confluent/access.ts";
import { Pools } from "../../local/confluent/pools.ts";
import { Statements } from "../../local/confluent/statements.ts";
import { LOCAL, newIdentity } from "../../local/identity.ts";
import { confluentStandIns } from "../../local/providers/confluent.ts";
import { Resources } from "../../local/providers/resources.ts";
import { eventually } from "../support/cli.ts";

describe("the local cloud's Confluent", () => {
  it("holds a statement PENDING while its pool is full, and says why", async () => {
    const execution = {
      traits: {},
      poll: async () => ({ phase: "RUNNING" }),
      stop: async () => ({}),
      close: async () => {},
    };
    const runner = { start: async () => execution, discard() {} };
    const statements = new Statements(undefined, runner, new Pools(() => 1), () => 0);
    const [first, second] = ["a", "b"].map((name) =>
      statements.create({ name, spec: { statement: "INSERT INTO t SELECT 1", compute_pool_id: "lfcp-1" } }),
    );
    await eventually(() => assert.equal(first.status.phase, "RUNNING"));
    assert.deepEqual(
      [second.status.phase, second.status.scaling_status],
      ["PENDING", { scaling_state: "POOL_EXHAUSTED" }],
    );
    await statements.delete(first);
    await eventually(() =>
      assert.deepEqual([second.status.phase, second.status.scaling_status], ["RUNNING", undefined]),
    );
    await statements.close();
  });

  it("refuses a role binding twice, and honours none until the provider has waited after it", () => {
    const resources = new Resources();
    const access = new Access(newIdentity(), resources);
    const { create } = confluentStandIns({ resources, access }).resources[TYPES.roleBinding];
    resources.put({ type: TYPES.serviceAccount, id: "sa-1", urn: "a", state: {} });
    const bind = (roleName, disableWaitForReady) => {
      const inputs = { principal: "User:sa-1", roleName, crnPattern: access.crns.environment, disableWaitForReady };
      const { id } = create(inputs);
      resources.put({ type: TYPES.roleBinding, id, urn: id, state: { ...inputs, id } });
    };
    const mayRun = () => access.has("sa-1", "FlinkDeveloper", access.poolCrn(LOCAL.computePoolId));
    bind("FlinkDeveloper", true);
    assert.equal(mayRun(), false);
    assert.throws(() => bind("FlinkDeveloper", false), /409 Conflict/);
    assert.throws(() => access.requireArtifacts("sa-1"), /lacks FlinkFunctionDeveloper/);
    bind("FlinkFunctionDeveloper", false);
    assert.equal(mayRun(), true);
    access.requireArtifacts("sa-1");
  });
});
