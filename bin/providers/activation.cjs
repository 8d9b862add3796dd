module.exports = require("./load.cjs").loadSteps("components/managed-flink/activation");
