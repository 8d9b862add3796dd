import { z } from "zod";
import { type Options, text, under } from "./connector.ts";

export const glueFormat = z.strictObject({
  glue: z
    .strictObject({ region: text, registry: text, schema: text })
    .describe("Avro with a Glue registry. It is refused, because Flink has not released this format for SQL."),
});

/** The format of one message. */
export const messageFormat = z.union([z.enum(["json", "csv", "avro", "raw"]), glueFormat]).default("json");

/** `part` is `value.` or `key.` for a topic. */
export function formatOptions(format: string | z.output<typeof glueFormat> | undefined, part = ""): Options {
  if (typeof format !== "object") return under(part, { format });
  const { region, registry, schema } = format.glue;
  const own = {
    "aws.region": region,
    "registry.name": registry,
    "schema.name": schema,
    "schema.autoRegistration": true,
  };
  return under(part, { format: "avro-glue", ...under("avro-glue.", own) });
}
