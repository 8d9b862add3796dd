import { randomInt } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";

export const LOOPBACK = "127.0.0.1";

/** Listens on loopback and returns the port. Port 0 picks a free one. */
export async function listen(server: Server, port = 0): Promise<number> {
  await once(server.listen(port, LOOPBACK), "listening");
  return (server.address() as AddressInfo).port;
}

/**
 * A process may take seconds to open the port that was found for it. The system gives out ports from 32768 up to any
 * other socket meanwhile, so these are below that.
 */
const QUIET_PORTS = [20_000, 32_768] as const;
const ATTEMPTS = 20;

async function probe(server: Server, wish: number): Promise<number> {
  const quiet = Array.from({ length: ATTEMPTS }, () => randomInt(...QUIET_PORTS));
  for (const port of wish ? [wish, ...quiet] : quiet) {
    const taken = await listen(server, port).catch(() => undefined);
    if (taken) return taken;
  }
  return listen(server);
}

/** Finds free ports, for a process that cannot pick and report its own. Each wish is granted if that port is free. */
export async function freePorts(...wishes: number[]): Promise<number[]> {
  const probes = wishes.map((wish) => ({ wish, server: createServer() }));
  const ports = await Promise.all(probes.map(({ wish, server }) => probe(server, wish)));
  await Promise.all(probes.map(({ server }) => once(server.close(), "close")));
  return ports;
}

async function isTaken(port: number): Promise<boolean> {
  const server = createServer();
  const isFree = await listen(server, port).catch(() => false);
  if (isFree) await once(server.close(), "close");
  return !isFree;
}

const STARTS = 4;

/**
 * Starts a process on free ports. Another process can take one of them before this one opens it, as when two local
 * clouds start together. If `start` then fails, it is called again with other ports, so it must leave nothing running.
 */
export async function onFreePorts<T>(wishes: readonly number[], start: (ports: number[]) => Promise<T>): Promise<T> {
  for (let starts = 1; ; starts++) {
    const ports = await freePorts(...wishes);
    try {
      return await start(ports);
    } catch (error) {
      const taken = await Promise.all(ports.map(isTaken));
      if (starts === STARTS || !taken.includes(true)) throw error;
    }
  }
}
