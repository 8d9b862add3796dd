import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join, relative } from "node:path";
import { buildSync } from "esbuild";
import ts from "typescript";
import { ownManifest, packageDir, SOURCE_CONDITION } from "../../engine/folders.ts";
import { isAlive } from "../../engine/lock.ts";
import { eventually, exec, file, refused, succeeded } from "../support/cli.ts";
import { fromTarball, installTarball } from "../support/package.ts";
import { tools } from "./setup.ts";

const OLD = ["early20", "last20", "early22"];
const STEPS = ["./direct", "./activation"];
const node = (name) => join(tools.nodes[name], "node");

describe("an old Node", () => {
  before(installTarball);

  it("is told which Node is needed, by import and by require", async () => {
    const entries = Object.entries(ownManifest().exports)
      .filter(([entry, files]) => typeof files === "object" && !STEPS.includes(entry))
      .map(([entry]) => `flinkstack${entry.slice(1)}`);
    assert.ok(entries.includes("flinkstack/components"));
    for (const name of OLD) {
      const scripts = entries.flatMap((entry) => [`require("${entry}")`, `import("${entry}")`]);
      for (const result of await Promise.all(
        scripts.map((each) => exec(node(name), ["-e", each], { cwd: fromTarball })),
      ))
        refused(result, /needs Node 22\.19 or later[\s\S]*nodeargs: --require=flinkstack\/newer-node/);
    }
  });

  it("loads the dynamic providers' steps, from the package and from a checkout's source", async () => {
    const script = `Promise.all([
      require("flinkstack/direct").diff({ deployment: {}, timeoutSeconds: 1 }, { deployment: {}, timeoutSeconds: 2 }),
      require("flinkstack/activation").diff({ mend: "" }, { mend: "" }),
    ]).then((diffs) => console.log(diffs.map(({ changes }) => changes).join()))`;
    for (const name of [...OLD, "leastSupported"])
      for (const cwd of [fromTarball, packageDir])
        assert.equal(succeeded(await exec(node(name), ["-e", script], { cwd })).stdout, "true,false\n");
  });

  it("lacks no built-in that those steps use, but the ones that bin/providers/built-ins.cjs supplies", () => {
    const entryPoints = STEPS.map((entry) => ownManifest().exports[entry][SOURCE_CONDITION]);
    const bundling = { bundle: true, packages: "external", format: "esm", outdir: "none", write: false };
    const used = Object.keys(buildSync({ entryPoints, ...bundling, metafile: true }).metafile.inputs);
    const { options } = ts.parseJsonConfigFileContent(
      ts.readConfigFile("tsconfig.json", ts.sys.readFile).config,
      ts.sys,
      ".",
    );
    const inNode20 = ["es2023", "es2024.string"];
    const supplied = ["es2024.collection", "es2024.promise", "esnext.array"];
    const stranger = file("stranger.ts", "export const both = new Set().union(new Set());");
    const lib = [...inNode20, ...supplied].map((name) => `lib.${name}.d.ts`);
    const program = ts.createProgram([...used, stranger], { ...options, lib });
    const problems = (path) =>
      program
        .getSemanticDiagnostics(program.getSourceFile(path))
        .map(({ messageText }) => `${relative(".", path)}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`);
    assert.deepEqual(used.flatMap(problems), []);
    assert.match(problems(stranger).join(), /'union' does not exist/);
  });

  it("passes on its arguments and the newer one's exit code, and takes that one with it when it is killed", async () => {
    const switching = (name, text) => ["--require=./bin/newer-node.cjs", file(name, text), "two words"];
    const says = switching("says.cjs", "console.log(process.version, process.argv[2]); process.exitCode = 32;");
    const { code, stdout } = await exec(node("last20"), says);
    assert.deepEqual([code, stdout], [32, `v${ownManifest().devDependencies.node} two words\n`]);

    const waits = switching("waits.cjs", "console.log(String(process.pid)); setTimeout(() => {}, 120_000);");
    const old = spawn(node("last20"), waits);
    const newer = Number(String(await once(old.stdout, "data")));
    assert.ok(newer !== old.pid && isAlive(newer));
    old.kill("SIGKILL");
    await eventually(() => assert.ok(!isAlive(newer)));
  });
});
