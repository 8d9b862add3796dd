// Each of the package's entries loads this first. A program that has begun cannot start again on another Node.
const { TOO_OLD } = require("./node-version.cjs");

// A few releases before 22.19 can load the package, and are let through.
if (!("registerHooks" in require("node:module"))) {
  const message = [
    `${TOO_OLD} Upgrade, or give the project a Node of its own:`,
    "  1. Run: npm install --save-dev node@24",
    "  2. Start the program through npm or npx. For plain pulumi, put this in Pulumi.yaml:",
    "       runtime:",
    "         name: nodejs",
    "         options:",
    "           nodeargs: --require=flinkstack/newer-node",
  ].join("\n");
  // Pulumi prints the message alone of an error that has this mark.
  throw Object.assign(new Error(message), { stack: message, __pulumiRunError: true });
}
