import assert from "node:assert/strict";
import { createServer } from "node:net";
import { freePorts, listen, onFreePorts } from "../../engine/ports.ts";

describe("starting a process on free ports", () => {
  const others = [];
  const take = (port) => listen(others[others.push(createServer()) - 1], port);
  afterEach(() => {
    for (const server of others.splice(0)) server.close();
  });

  it("starts again if a port was taken meanwhile, and keeps the wishes that are still free", async () => {
    const [kept, lost] = await freePorts(0, 0);
    const tried = [];
    const ports = await onFreePorts([kept, lost], async (given) => {
      if (tried.push(given) > 1) return given;
      await take(lost);
      throw new Error("cannot bind");
    });
    assert.deepEqual(tried, [[kept, lost], ports]);
    assert.equal(ports[0], kept);
    assert.notEqual(ports[1], lost);
  });

  it("reports any other failure at once", async () => {
    let starts = 0;
    await assert.rejects(
      onFreePorts([0], () => Promise.reject(new Error(`start ${++starts}`))),
      /start 1$/,
    );
  });

  it("gives up if its ports keep being taken", async () => {
    const start = async ([port]) => {
      await take(port);
      throw new Error(`start ${others.length}`);
    };
    await assert.rejects(onFreePorts([0], start), /start 4$/);
  });
});
