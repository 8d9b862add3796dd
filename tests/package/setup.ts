import { NODES, nodeHome, nodeLanguageHost } from "../../scripts/outside-tools.ts";
import { startTestCloud } from "../support/cloud.ts";

export const tools = { nodes: {} };

export default async function setup() {
  for (const [name, version] of Object.entries(NODES)) tools.nodes[name] = await nodeHome(version);
  const tearDown = await startTestCloud();
  tools.languageHost = await nodeLanguageHost();
  return tearDown;
}
