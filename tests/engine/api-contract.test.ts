import { setTimeout } from "node:timers/promises";
import { apiContract } from "../support/api-contract.ts";
import { api, emptyCloud, faults, produce } from "../support/cloud.ts";
import { rowsNow } from "../support/sinks.ts";

apiContract("the local cloud", async () => {
  await emptyCloud();
  return {
    client: () => api(),
    produce: (ids) =>
      produce(
        "src",
        ids.map((id) => ({ id })),
      ),
    ids: async (name) => (await rowsNow(name)).map(({ id }) => id),
    configure: faults.set,
    age: (millis) => faults.age(millis / 1000),
    fail: faults.fail,
    sleep: setTimeout,
  };
});
