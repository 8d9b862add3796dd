import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { LocalTable } from "../../local/records/local-table.ts";
import { cloud } from "./cloud.ts";
import { rowsThrough } from "./sinks.ts";

/** All that the running job writes to `dst` for the rows that `src` holds. */
export const copiedRows = () => rowsThrough("dst", { src: (id) => ({ id }) });

/** Sends numbered rows to `src`, until `end` is called. That checks that `dst` got each exactly once, and gives its rows. */
export function startFlow(from = 0) {
  let [sent, flowing] = [from, true];
  const sending = (async () => {
    const source = await LocalTable.open(cloud, "src");
    for (; flowing; await setTimeout(40)) await source.produce([sent++, sent++, sent++].map((id) => ({ row: { id } })));
  })();
  const stop = async () => {
    flowing = false;
    await sending;
  };
  return {
    stop,
    async end() {
      await stop();
      const rows = await copiedRows();
      assert.deepEqual(
        rows.map(({ id }) => id).sort((a, b) => a - b),
        Array.from({ length: sent }, (_, id) => id),
      );
      return rows;
    },
  };
}

/** The revisions that wrote, in order. */
export function tagsOf(rows) {
  return rows.map(({ tag }) => tag).filter((tag, at, tags) => tag !== tags[at - 1]);
}
