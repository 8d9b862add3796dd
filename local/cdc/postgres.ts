import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import pg from "pg";
import { LOOPBACK, onFreePorts } from "../../engine/ports.ts";
import { fillFolder, run } from "../../engine/tools.ts";
import { messageOf, UserError } from "../../model/errors.ts";
import { newKey } from "../identity.ts";
import type { LocalPaths } from "../paths.ts";
import { Store, writeWhole } from "../store.ts";
import { ensurePostgresBinaries } from "./postgres-binaries.ts";

export interface PostgresAccess {
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly user: string;
  readonly password: string;
}

/** A shell wrapper that stops Postgres when its standard input closes, which happens however this process ends. */
const TIED = 'exec 3<&0; "$@" & server=$!; (read _ <&3; kill -INT $server) & wait $server';
const START_ATTEMPTS = 600;

/** Postgres refuses to run as root, so root runs it under another id in a user namespace. */
function asOrdinaryUser(command: readonly string[]): [string, string[]] {
  const [tool = "", ...args] =
    process.getuid?.() === 0 ? ["unshare", "--user", "--map-user=1", "--map-group=1", ...command] : command;
  return [tool, args];
}

async function acceptsConnections(access: PostgresAccess): Promise<boolean> {
  // If another program has taken the port, it may never answer.
  const client = new pg.Client({ ...access, ssl: false, connectionTimeoutMillis: 5000 });
  try {
    await client.connect();
    await client.end();
    return true;
  } catch {
    return false;
  }
}

/** The local cloud's one database. It starts when it is first asked for. */
export class Postgres {
  private readonly paths: LocalPaths;
  private readonly store: Store<{ port: number; password: string }>;
  private starting: Promise<PostgresAccess> | undefined;
  private end: (() => Promise<unknown>) | undefined;

  constructor(paths: LocalPaths) {
    this.paths = paths;
    this.store = new Store(join(paths.data, "postgres.json"), { port: 0, password: newKey().secret });
  }

  /** The port that stacks have stored. It changes only if another program has taken it. */
  get knownPort(): number {
    return this.store.value.port;
  }

  start(): Promise<PostgresAccess> {
    this.starting ??= this.launch().catch((error: unknown) => {
      this.starting = undefined;
      throw error;
    });
    return this.starting;
  }

  async stop(): Promise<void> {
    await this.starting?.catch(() => undefined);
    await this.end?.();
  }

  private async launch(): Promise<PostgresAccess> {
    const bin = await ensurePostgresBinaries(this.paths.postgres);
    return onFreePorts([this.knownPort], ([port = 0]) => this.launchOn(port, bin));
  }

  private async launchOn(port: number, bin: string): Promise<PostgresAccess> {
    const data = this.paths.postgres;
    this.store.value.port = port;
    this.store.save();
    const access = {
      host: LOOPBACK,
      port,
      database: "postgres",
      user: "postgres",
      password: this.store.value.password,
    };
    if (!existsSync(data)) await this.initialize(bin, data, access);
    const settings = {
      port,
      listen_addresses: LOOPBACK,
      unix_socket_directories: "",
      wal_level: "logical",
      timezone: "UTC",
      shared_buffers: "32MB",
    };
    const [tool, args] = asOrdinaryUser([
      join(bin, "postgres"),
      "-D",
      data,
      ...Object.entries(settings).map(([key, value]) => `--${key}=${value}`),
    ]);
    const logFile = join(this.paths.logs, "postgres.log");
    const log = openSync(logFile, "w");
    const child = spawn("sh", ["-c", TIED, "sh", tool, ...args], { stdio: ["pipe", log, log], detached: true });
    closeSync(log);
    let hasStarted = false;
    const ended = once(child, "exit").finally(() => {
      if (hasStarted) this.starting = undefined;
      child.stdin?.destroy();
    });
    this.end = () => {
      child.stdin?.destroy();
      return ended;
    };
    for (let attempt = 0; attempt < START_ATTEMPTS && child.exitCode === null; attempt++, await setTimeout(50)) {
      hasStarted = await acceptsConnections(access);
      if (hasStarted) return access;
    }
    await this.end();
    throw new UserError(`Postgres did not start. See ${logFile}.`);
  }

  private async initialize(bin: string, data: string, { user, password }: PostgresAccess): Promise<void> {
    const passwordFile = join(this.paths.scratch, "postgres-password");
    writeWhole(passwordFile, password);
    const options = [
      `--username=${user}`,
      `--pwfile=${passwordFile}`,
      "--auth=scram-sha-256",
      "--encoding=UTF8",
      "--locale=C",
      "--no-sync",
    ];
    try {
      await fillFolder(
        data,
        async (scratch) => void (await run(...asOrdinaryUser([join(bin, "initdb"), ...options, scratch]))),
      );
    } catch (error) {
      const hint =
        process.getuid?.() === 0
          ? "\nAs root it needs user namespaces. Where those are off, run flinkstack as another user."
          : "";
      throw new UserError(`Postgres could not be set up: ${messageOf(error)}${hint}`);
    } finally {
      rmSync(passwordFile, { force: true });
    }
  }
}
