module.exports = require("./load.cjs").loadSteps("deployer/direct");
