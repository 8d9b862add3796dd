import type { JsonSchema } from "../../compiler/schemas/json-schema.ts";
import type { Schema } from "../registry/schemas.ts";

/**
 * The schema that Connect's converter gives the key whose columns `declared` has. The managed connector has no
 * setting that keeps it from registering this. Its whole numbers are `integer`, where Flink's are `number`.
 */
export function connectKeySchema(topic: string, declared: Schema | undefined): Schema {
  const { properties = {} }: JsonSchema = JSON.parse(declared?.schema ?? "{}");
  const columns = Object.entries(properties).map(([name, column], index) => {
    const held = column.oneOf?.find(({ type }) => type !== "null") ?? column;
    const type = held["connect.type"]?.startsWith("int") ? "integer" : held.type;
    return [name, { ...held, type, "connect.index": index }];
  });
  const schema = { type: "object", title: `${topic}.Key`, properties: Object.fromEntries(columns) };
  return { schemaType: "JSON", schema: JSON.stringify(schema) };
}
