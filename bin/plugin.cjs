// The package's `main`, which Pulumi's language host requires to serve stacks in other languages.
require("./switch-node.cjs").switchNode([__filename, ...process.argv.slice(2)]);
void import("./pulumi-resource-flinkstack.js");
