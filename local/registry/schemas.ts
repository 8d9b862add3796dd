import avro from "avsc";
import { fromAvroSchema, inlineNames, toAvroSchema } from "../../compiler/schemas/avro-schema.ts";
import { fromJsonSchema, toJsonSchema } from "../../compiler/schemas/json-schema.ts";
import type { DataType, Field } from "../../model/data-type.ts";
import { jsonProblem } from "./json-compatibility.ts";

export interface Schema {
  readonly schemaType: "AVRO" | "JSON";
  /** JSON text. */
  readonly schema: string;
}

export const FORMAT_OF = { AVRO: "avro-registry", JSON: "json-registry" } as const;

export function schemaFor(schemaType: Schema["schemaType"], name: string, fields: readonly Field[]): Schema {
  return { schemaType, schema: JSON.stringify((schemaType === "AVRO" ? toAvroSchema : toJsonSchema)(name, fields)) };
}

export function typeOfSchema({ schemaType, schema }: Schema): DataType {
  return schemaType === "AVRO" ? fromAvroSchema(inlineNames(JSON.parse(schema))) : fromJsonSchema(JSON.parse(schema));
}

/** Throws if the text is not a schema of its type. */
export function validate({ schemaType, schema }: Schema): void {
  const parsed = JSON.parse(schema);
  if (schemaType === "AVRO") avro.Type.forSchema(parsed);
}

/** Why a reader with the `next` schema could not read what was written with `previous`. */
export function backwardProblem(previous: Schema, next: Schema): string | undefined {
  if (previous.schemaType !== next.schemaType) return "The schema's type has changed.";
  if (next.schemaType === "JSON") return jsonProblem(JSON.parse(previous.schema), JSON.parse(next.schema));
  try {
    avro.Type.forSchema(JSON.parse(next.schema)).createResolver(avro.Type.forSchema(JSON.parse(previous.schema)));
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}
