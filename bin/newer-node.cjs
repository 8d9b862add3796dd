// For `nodeargs` in Pulumi.yaml. Pulumi starts a program with the Node on the PATH, and this comes first, while
// the engine has not yet heard from the program and so it can still start again on a newer one.
require("./switch-node.cjs").switchNode([...process.execArgv, ...process.argv.slice(1)]);
