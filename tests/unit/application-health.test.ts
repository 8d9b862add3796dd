import assert from "node:assert/strict";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { listen } from "../../engine/ports.ts";
import { awsVariables } from "../../local/aws/callers.ts";
import { activate, deactivate } from "../../targets/managed-flink/deploy/activation.ts";
import { beforeUpdate } from "../../targets/managed-flink/deploy/before-update.ts";
import { ApplicationClient } from "../../targets/managed-flink/deploy/client.ts";
import { committedUntil, healthOf } from "../../targets/managed-flink/deploy/health.ts";
import { updateThatTook, wasCutShort } from "../../targets/managed-flink/deploy/runs.ts";
import { VirtualClock } from "../support/virtual-clock.ts";

const every = (step, from, to) =>
  Array.from({ length: Math.floor((to - from) / step) + 1 }, (_, at) => from + at * step);

describe("a job's health", () => {
  const kindAt = (now, checkpoints, failures, state = "RUNNING") =>
    healthOf({
      state,
      startedAt: 0,
      now: now * 1000,
      checkpointMs: 60_000,
      checkpoints: checkpoints.map((at) => ({ begunAt: at * 1000, endedAt: at * 1000 + 500 })),
      failures: failures.slice(-16).map((at) => ({ at: at * 1000, message: "Boom" })),
    }).kind;
  const cases = [
    ["unproven", "before its first checkpoint", 30, [], []],
    ["unproven", "while that checkpoint's commit may still fail", 62, [60], []],
    ["healthy", "once the checkpoint has stood", 75, [60], []],
    ["recovering", "while a new grant takes hold", 45, [], every(10, 0, 40)],
    ["healthy", "after that", 120, [100], every(10, 0, 40)],
    ["recovering", "when a lost machine fails many tasks at once", 235, [120, 180], Array(8).fill(230)],
    ["looping", "when it fails every ten seconds", 135, [], every(10, 0, 130)],
    ["looping", "when it fails faster than Flink remembers", 135, [], every(0.1, 0, 134)],
    ["looping", "when each checkpoint's commit fails", 200, every(60, 60, 180), every(60, 61, 181)],
    ["looping", "when its restarts come ever later", 900, [], [10, 30, 90, 250, 600]],
    ["looping", "when it began to fail after a good day", 86_600, [86_400], every(10, 86_430, 86_590)],
    ["unproven", "when its failures have stopped and no checkpoint has come", 400, [], every(10, 0, 130)],
    ["finished", "when it has ended", 5, [], [1], "FINISHED"],
  ];
  for (const [kind, when, ...history] of cases) it(`is ${kind} ${when}`, () => assert.equal(kindAt(...history), kind));
});

describe("a failing job's committed rows", () => {
  const until = (checkpoints, failures) =>
    committedUntil({
      startedAt: 1000,
      now: 900_000,
      checkpointMs: 60_000,
      checkpoints: checkpoints.map((at) => ({ begunAt: at, endedAt: at + 500 })),
      failures: failures.map((at) => ({ at, message: "Boom" })),
    });

  it("end one interval before its latest checkpoint, whatever Flink has forgotten", () => {
    assert.equal(until([540_000, 600_000], [601_000]), 540_000);
    assert.equal(until([600_000], [601_000]), 540_000);
    assert.equal(until([600_000], [890_000]), 540_000);
  });

  it("end at its start if it has no checkpoint", () => assert.equal(until([], [5000]), 1000));
});

describe("an application's runs", () => {
  const ops = (...given) =>
    given.map(([name, at, OperationStatus = "SUCCESSFUL"]) => ({
      Operation: `${name}Application`,
      OperationStatus,
      StartTime: new Date(at),
      EndTime: new Date(at + 5),
    }));
  const taken = (at) => ({ SnapshotCreationTimestamp: new Date(at) });

  it("are cut short unless what ended them took the latest snapshot", () => {
    const [start, update] = [
      ["Start", 0],
      ["Update", 10],
    ];
    assert.equal(wasCutShort(ops(start, ["Stop", 20]), taken(21)), false);
    assert.equal(wasCutShort(ops(start, [...update, "FAILED"]), taken(11)), false);
    assert.equal(wasCutShort(ops(start, update, ["Stop", 20]), taken(11)), true);
    assert.equal(wasCutShort(ops(start, update), taken(11)), true);
  });

  it("tell an update's snapshot from a later one", () => {
    const operations = ops(["Start", 0], ["Update", 10], ["Stop", 20]);
    assert.deepEqual(
      [11, 21].map((at) => updateThatTook(operations, taken(at))),
      [operations[1], undefined],
    );
  });
});

describe("an Activation, at the service's own pace", () => {
  const ARN = "arn:aws:kinesisanalytics:us-east-1:123456789012:application/app";
  const { warn } = console;
  const variables = { ...process.env };
  let [server, origin, clock, begun, aws, stops, warnings] = [];
  const seconds = () => (clock.now() - begun) / 1000;
  const refusal = (type) => [400, { __type: type, message: type }];

  const calls = {
    DescribeApplication() {
      if (aws.status === "GONE") return refusal("ResourceNotFoundException");
      const ApplicationConfigurationDescription = {
        ApplicationCodeConfigurationDescription: {
          CodeContentDescription: { S3ApplicationCodeLocationDescription: { FileKey: "a.jar" } },
        },
        FlinkApplicationConfigurationDescription: { ParallelismConfigurationDescription: { Parallelism: 1 } },
      };
      const ApplicationStatus = seconds() >= aws.endsAt ? "READY" : aws.status;
      const own = { ApplicationName: "app", ApplicationARN: aws.arn, ApplicationVersionId: 3, ApplicationStatus };
      return [200, { ApplicationDetail: { ...own, ApplicationConfigurationDescription } }];
    },
    ListApplicationOperations: () => [
      200,
      { ApplicationOperationInfoList: [{ OperationStatus: "IN_PROGRESS", StartTime: begun / 1000 - aws.busyFor }] },
    ],
    StopApplication({ Force }) {
      stops.push(Force);
      aws.status = "READY";
      return [200, {}];
    },
    CreateApplicationPresignedUrl: () =>
      aws.signIn === "denied"
        ? refusal("AccessDeniedException")
        : [200, { AuthorizedUrl: `${origin}/flinkdashboard/?authToken=t${clock.now()}` }],
  };

  function dashboard({ pathname, searchParams }, cookie) {
    const isFresh = clock.now() - Number(searchParams.get("authToken")?.slice(1)) < 180_000;
    const path = pathname.slice("/flinkdashboard/".length);
    if (path === "" && isFresh && aws.signIn === "cookie")
      return [302, {}, { location: "index.html", "set-cookie": "s=1; Secure" }];
    if (!(aws.signIn === "query" ? isFresh : cookie === "s=1")) return [403, {}];
    const past = (times) => times.filter((at) => at <= seconds()).map((at) => begun + at * 1000);
    const stacktrace =
      "java.io.IOException: Outer\n\tat a.B(B.java:1)\nCaused by: a.Denied: No grant on the group\n\tat a.C(C.java:1)";
    const replies = {
      "jobs/overview": {
        jobs: [
          { jid: "j", "start-time": begun },
          { jid: "old", "start-time": 0 },
        ],
      },
      "jobs/j": { state: "RUNNING", now: clock.now() },
      "jobs/j/checkpoints/config": aws.interval && { interval: aws.interval * 1000 },
      "jobs/j/checkpoints": aws.interval && {
        history: past(aws.checkpoints).map((at) => ({
          status: "COMPLETED",
          is_savepoint: aws.areSnapshots ?? false,
          trigger_timestamp: at,
          latest_ack_timestamp: at,
        })),
      },
      "jobs/j/exceptions": {
        exceptionHistory: {
          entries: past(aws.failures)
            .reverse()
            .slice(0, 16)
            .map((timestamp) => ({ timestamp, stacktrace })),
        },
      },
    };
    return replies[path] ? [200, replies[path]] : [404, {}];
  }

  before(async () => {
    server = createServer(async (request, response) => {
      const [url, body] = [new URL(request.url, origin), await text(request)];
      if (url.pathname.startsWith("/code/"))
        return void response.writeHead(aws.bucket[0]).end(`<Error><Code>${aws.bucket[1]}</Code></Error>`);
      const call = calls[request.headers["x-amz-target"]?.split(".")[1]];
      const [status, reply, headers] = call ? call(JSON.parse(body)) : dashboard(url, request.headers.cookie);
      response.writeHead(status, headers).end(JSON.stringify(reply));
    });
    origin = `http://127.0.0.1:${await listen(server)}`;
    Object.assign(process.env, awsVariables(origin, "us-east-1", "key", "secret"), { AWS_ENDPOINT_URL_S3: origin });
    delete process.env.AWS_PROFILE;
  });
  after(() => {
    for (const name of Object.keys(process.env).filter((each) => each.startsWith("AWS_"))) delete process.env[name];
    Object.assign(process.env, variables);
    server.close().closeAllConnections();
  });
  afterEach(() => Object.assign(console, { warn }));

  function given(state) {
    [clock, stops, warnings] = [new VirtualClock(), [], []];
    begun = clock.now();
    console.warn = (line) => warnings.push(line);
    aws = {
      status: "RUNNING",
      arn: ARN,
      signIn: "query",
      interval: 60,
      checkpoints: [],
      failures: [],
      busyFor: 0,
      ...state,
    };
  }
  const inputs = {
    region: "us-east-1",
    job: "j",
    applicationName: "app",
    applicationArn: ARN,
    codeBucket: "code",
    codeKey: "a.jar",
    parallelism: 1,
    runsOn: true,
  };
  const up = (state, more) => given(state) ?? activate({ ...inputs, ...more }, clock);
  const destroy = (state) => given(state) ?? deactivate(inputs, clock);

  for (const signIn of ["query", "cookie"])
    it(`waits for a checkpoint past early failures, on a dashboard that signs in by ${signIn}`, async () => {
      await up({ signIn, failures: [5, 15, 25, 35], checkpoints: [300] });
      assert.ok(seconds() >= 310 && seconds() < 330);
      assert.deepEqual(warnings, []);
    });

  it("fails with the cause of a loop", () =>
    assert.rejects(up({ failures: every(10, 5, 1000) }), /"j" keeps failing: No grant on the group\n.*--force/s));

  it("warns, and does not hang, where no checkpoint comes or none can be seen", async () => {
    for (const [state, within, warning] of [
      [{}, 620, /waits no longer/],
      [{ checkpoints: [30], areSnapshots: true }, 620, /waits no longer/],
      [{ interval: 3600 }, 140, /waits no longer/],
      [{ interval: undefined }, 140, /waits no longer/],
      [{ signIn: "denied" }, 1, /could not be seen.*CreateApplicationPresignedUrl/],
      [{ signIn: "some other way" }, 70, /could not be seen.*answered 403/],
    ]) {
      await up(state);
      assert.ok(seconds() < within, `${seconds()} s`);
      assert.match(warnings.join(), warning);
      assert.doesNotMatch(warnings.join(), /authToken/);
    }
  });

  it("lets a bounded job end, and does not start it again", async () => {
    for (const endsAt of [0, 20]) await up({ endsAt }, { isBounded: true });
    await assert.rejects(up({ endsAt: 20 }), /has ended, although its sources do not/);
  });

  it("names the ways out of a stuck update, at once if it has lasted already", async () => {
    await assert.rejects(
      up({ status: "UPDATING", busyFor: 7200 }),
      /stuck.*stop-application --force.*rollback-application.*id 3/s,
    );
    assert.equal(seconds(), 0);
  });

  it("stops by force before a delete only what is stuck or looping", async () => {
    await destroy({});
    assert.deepEqual(stops, [false]);
    await destroy({ status: "STARTING" });
    assert.deepEqual([stops, seconds() < 320], [[true], true]);
    given({ failures: every(10, 5, 1000) });
    await clock.sleep(200_000);
    await deactivate(inputs, clock);
    assert.deepEqual(stops, [true]);
  });

  it("tells an application that is gone from credentials for another account", async () => {
    await destroy({ status: "GONE", bucket: [404, "NoSuchKey"] });
    await assert.rejects(
      destroy({ status: "GONE", bucket: [403, "AccessDenied"] }),
      /cannot read its code bucket.*aws:profile/s,
    );
    await assert.rejects(destroy({ arn: ARN.replace("1234", "4321") }), /these credentials find/);
    assert.deepEqual(stops, []);
  });

  it("stops nothing for an update with a stale version, or for a looping job without consent", async () => {
    given({});
    const update = (more) =>
      beforeUpdate(new ApplicationClient(inputs, "app", clock), { job: "j", knownVersion: 3, ...more });
    await assert.rejects(update({ knownVersion: 2, dropsState: true }), /at version 3, and Pulumi's state has 2/);
    const toForce = { token: "r12345678", effect: "" };
    await assert.rejects(update({ live: { trouble: { reason: "It keeps failing." } }, toForce }), /reset: r12345678/);
    assert.deepEqual(stops, []);
  });
});
