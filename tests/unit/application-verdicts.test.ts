import assert from "node:assert/strict";
import { iceberg, kinesis } from "flinkstack/connectors";
import { formerRevisionOf } from "../../compiler/former-revision.ts";
import { revisionOf } from "../../compiler/revision.ts";
import { blocksUp } from "../../compiler/verdict.ts";
import { ALLOWED_SETTINGS } from "../../local/managed-flink/allowed-settings.ts";
import { t } from "../../model/index.ts";
import { bindTable, usesOf } from "../../targets/managed-flink/compile/binding.ts";
import { digestOf, isManifestOf } from "../../targets/managed-flink/compile/digest.ts";
import { unlistedSettings } from "../../targets/managed-flink/compile/listed-settings.ts";
import { manifestOf } from "../../targets/managed-flink/compile/manifest.ts";
import { tableSettings } from "../../targets/managed-flink/compile/settings.ts";
import { overwritesSubjects, writtenSubjects } from "../../targets/managed-flink/compile/subjects.ts";
import { assess } from "../../targets/managed-flink/deploy/assess.ts";
import { jobAt } from "../support/places.ts";
import { copyJob } from "../support/revisions.ts";

const kafka = {
  bootstrapServers: "b:9098",
  clusterArn: "arn:aws:kafka:us-east-1:123456789012:cluster/c/1",
  signIn: "iam",
};
const SITE = {
  application: "app",
  connection: { kafka, schemaRegistry: { url: "https://registry.invalid" } },
  runtime: "1.20",
};
const NOW = Date.UTC(2030, 0, 1);

/** The plan of a plain copy. Flink cannot compile one for Kinesis without a connector that the tests do not fetch. */
function planOf(job, site) {
  const node = (id, type, use, name) => {
    const { options, columns } = bindTable(
      job,
      job.tables.find((each) => each.name === name),
      site,
    ).definition;
    const table = { identifier: `\`${name}\``, resolvedTable: { options, schema: { columns: columns.slice(0, 1) } } };
    return { id, type: `stream-exec-${type}_1`, description: "", outputType: "ROW<`id` INT>", [use]: { table } };
  };
  const source = { node: node(1, "table-source-scan", "scanTableSource", job.reads[0]), inputs: [] };
  const sink = { ...node(2, "sink", "dynamicTableSink", job.writes[0]), inputChangelogMode: ["INSERT"] };
  const inserts = [{ node: sink, inputs: [source] }];
  return { inserts, tables: job.tables, settings: tableSettings(job), runtime: site.runtime };
}

function verdictOn(job, live, { site = SITE, ...more } = {}) {
  const wanted = {
    name: "app",
    description: "",
    revision: revisionOf(job),
    runtime: site.runtime,
    writes: job.writes,
    parallelism: 1,
    stopped: false,
    seed: "seed",
    now: NOW,
    matches: (manifest) => isManifestOf(manifest, job, job.tables, site),
    compile: async () => planOf(job, site),
    manifestOf: (planned, plan) => manifestOf(job, planned.tables, site, plan, digestOf(job, job.tables, site)),
  };
  return assess({ ...wanted, ...more }, live).then((found) => ({ ...found, blocks: blocksUp(found) }));
}

function running(manifest, more) {
  const code = { key: "jobs/a.jar", manifest };
  return {
    name: "app",
    description: "",
    createdAt: 1,
    parallelism: 1,
    running: true,
    hasState: true,
    code,
    base: code,
    ...more,
  };
}

const deployed = async (job, more) => (await verdictOn(job, undefined, more)).manifest;

describe("a job that reads Kinesis into MSK", () => {
  const reading = (more) =>
    jobAt(kinesis({ streamArn: "arn:aws:kinesis:eu-west-1:123456789012:stream/orders", ...more }), "in");
  let released;
  before(async () => {
    const { kinesisConnector, ...manifest } = await deployed(reading({ fanOut: true }));
    // These are what the first release gives, with fanOut left out or true.
    released = { ...manifest, revision: "aec90c8867", digest: "f8a6418bd2775cb1" };
  });

  it("polls, backs off from MSK, and has the connector that keeps rows through a shard split", async () => {
    const { plan, kinesisConnector } = await deployed(reading());
    assert.match(plan, /"source.reader.type":"POLLING".*"properties.reconnect.backoff.ms":"1000"/);
    assert.equal(kinesisConnector, "5.1.0");
  });

  it("keeps the code and the grants that it was released with, and is told of its old connector", async () => {
    for (const job of [reading(), reading({ fanOut: true })]) {
      const { verdict, manifest, notes } = await verdictOn(job, running(released));
      assert.deepEqual([verdict, formerRevisionOf(job)], ["unchanged", released.revision]);
      assert.equal(manifest, released);
      assert.match(notes.join(), /^Its jar has version 5\.0\.0 .* Its next edit brings 5\.1\.0\.$/);
      assert.equal(usesOf(job, job.tables, SITE).needs.find(({ kind }) => kind === "kinesis").consumer, "app.orders");
    }
  });

  it("goes on from its position at its next edit, and is told that it now polls", async () => {
    const { verdict, notes, manifest } = await verdictOn(reading({ failOnError: true }), running(released));
    assert.deepEqual([verdict, manifest.nextId], ["continues", released.nextId]);
    assert.match(notes.join(), /^It now polls orders/);
  });

  it("follows a later choice of reader, either way", async () => {
    for (const [from, to, reader] of [
      [undefined, true, "EFO"],
      [true, undefined, "POLLING"],
    ]) {
      const { manifest } = await verdictOn(reading({ fanOut: to }), running(await deployed(reading({ fanOut: from }))));
      assert.ok(manifest.plan.includes(`"source.reader.type":"${reader}"`));
    }
  });
});

describe("a job's say over its sinks' subjects", () => {
  const [A, B] = [copyJob("A"), copyJob("B", { columns: { note: t.string() } })];
  const idle = (manifest, more) => running(manifest, { running: false, hasState: false, base: undefined, ...more });
  const formerAfter = async (live) => writtenSubjects((await verdictOn(B, live)).manifest)[0].former;

  it("comes from having written them, or from a start that may have made them", async () => {
    const first = await deployed(A);
    const [{ schema }] = writtenSubjects(first);
    assert.deepEqual(await formerAfter(running(first)), { schema, written: true });
    assert.deepEqual(await formerAfter(idle(first, { startFailure: "Boom" })), { schema, written: false });
    for (const live of [
      undefined,
      idle(first),
      idle(first, { startFailure: "Sinks that already hold rows: dst." }),
      running(await deployed(copyJob("A", { sinkName: "other" }))),
    ])
      assert.equal(await formerAfter(live), undefined);
  });

  it("leaves the first release's jar alone while it has state, and else does not start it", async () => {
    const released = JSON.parse(
      JSON.stringify(await deployed(A), (key, value) => (key === "part" ? undefined : value)),
    );
    assert.equal((await verdictOn(A, running(released))).manifest, released);
    assert.equal((await formerAfter(running(released))).written, true);
    assert.ok(overwritesSubjects((await verdictOn(A, idle(released), { stopped: true })).manifest));
    assert.ok(!overwritesSubjects((await verdictOn(A, idle(released))).manifest));
  });
});

describe("the verdict on an application", () => {
  const lake = { tableBucketArn: "arn:aws:s3tables:us-east-1:123456789012:bucket/lake", namespace: "sink" };
  const site = { ...SITE, connection: { ...SITE.connection, iceberg: lake } };
  const job = jobAt(iceberg());
  const stoppedFor = async (hours, more) =>
    running(await deployed(job, { site }), { running: false, snapshotAt: NOW - hours * 3_600_000, ...more });

  it("asks for consent to start an S3 Tables sink after five days, and not to leave it stopped", async () => {
    const late = await verdictOn(job, await stoppedFor(121), { site });
    assert.deepEqual([late.verdict, late.blocks], ["resets", true]);
    assert.match(`${late.reasons} ${late.reset.effect}`, /over 120 hours old.*orders.*a second time/);
    assert.equal((await verdictOn(job, await stoppedFor(121), { site, reset: late.reset.token })).blocks, false);
    assert.equal((await verdictOn(job, await stoppedFor(119), { site })).verdict, "unchanged");
    assert.equal((await verdictOn(job, await stoppedFor(121), { site, stopped: true })).verdict, "unchanged");
  });

  it("stops a looping job by force only with consent, which still holds after that stop", async () => {
    const afterForcedStop = await stoppedFor(1, { cutShort: "run-1" });
    const live = running(afterForcedStop.code.manifest, {
      trouble: { reason: "It keeps failing: Boom", afterForcedStop },
    });
    const { verdict, forces, notes, toForce } = await verdictOn(job, live, { site });
    assert.deepEqual([verdict, forces, notes[0]], ["unchanged", undefined, "It keeps failing: Boom"]);
    for (const change of [{ stopped: true }, { parallelism: 2 }]) {
      assert.equal((await verdictOn(job, live, { site, ...change })).blocks, true);
      const consented = await verdictOn(job, live, { site, ...change, reset: toForce.token });
      assert.deepEqual([consented.blocks, consented.forces], [false, true]);
    }
    assert.equal((await verdictOn(job, afterForcedStop, { site, reset: toForce.token })).blocks, false);
  });

  it("says that a forced stop may lose rows if no good checkpoint followed the snapshot", async () => {
    const effectWhen = async (sinceSnapshot) => {
      const stopped = await stoppedFor(1, { cutShort: "run-1" });
      const afterForcedStop = { ...stopped, committedUntil: stopped.snapshotAt + sinceSnapshot };
      const live = running(stopped.code.manifest, { trouble: { reason: "It keeps failing: Boom", afterForcedStop } });
      return (await verdictOn(job, live, { site, stopped: true })).reset.effect;
    };
    assert.match(await effectWhen(-1), /would be lost.*managedFlink\.snapshot/);
    assert.doesNotMatch(await effectWhen(1), /would be lost/);
  });

  it("never lets a forced stop pass as anything but a reset", async () => {
    const afterForcedStop = await stoppedFor(1);
    const live = running(afterForcedStop.code.manifest, {
      trouble: { reason: "Stuck.", isStuck: true, afterForcedStop },
    });
    await assert.rejects(verdictOn(job, live, { site }), /forced stop loses progress, but was judged as unchanged/);
  });

  it("starts a job afresh, with consent, once it has found a topic of its own dropped", async () => {
    const afterForcedStop = await stoppedFor(1, { cutShort: "run-1" });
    const { manifest } = afterForcedStop.code;
    const reason = "It keeps failing: Topic scans was dropped after this job began to use it.";
    const live = running(manifest, { trouble: { reason, afterForcedStop } });
    const refusal = await verdictOn(job, live, { site });
    assert.deepEqual([refusal.verdict, refusal.blocks], ["resets", true]);
    assert.match(refusal.reasons.join(), /belongs to a topic scans that is gone/);
    const consented = await verdictOn(job, live, { site, reset: refusal.reset.token });
    assert.deepEqual([consented.blocks, consented.forces, consented.dropsState], [false, true, true]);
    const [before, after] = [manifest, consented.manifest].map(({ watched }) => watched.map(({ node }) => node));
    assert.ok(after.length > 0 && after.every((node) => !before.includes(node)), `${before} and ${after}`);
    const unstarted = await verdictOn(job, await stoppedFor(1, { startFailure: reason }), { site });
    assert.deepEqual([unstarted.verdict, unstarted.blocks], ["resets", true]);
  });

  it("says that a new description may find its name still taken", async () => {
    const { reasons } = await verdictOn(job, await stoppedFor(1), { site, description: "new" });
    assert.match(reasons.join(), /AWS may refuse the same name/);
  });

  it("sets nothing that AWS does not list if the plan holds it, and warns of the rest", async () => {
    const properties = {
      "table.optimizer.join.broadcast-threshold": "1",
      "table.exec.emit.early-fire.enabled": "true",
    };
    const { manifest, notes } = await verdictOn({ ...job, properties }, undefined, { site });
    assert.deepEqual(
      Object.keys(manifest.settings).filter((key) => !ALLOWED_SETTINGS.includes(key)),
      ["table.exec.emit.early-fire.enabled"],
    );
    assert.match(notes.join(), /AWS does not list 'table.exec.emit.early-fire.enabled'/);
    assert.deepEqual(unlistedSettings(Object.fromEntries(ALLOWED_SETTINGS.map((key) => [key, ""])), "1.20"), []);
  });
});
