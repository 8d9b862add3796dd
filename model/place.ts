import type { TableDefinition } from "./table.ts";

/** Where a table lies, as its options. One with no `connector` is a Kafka topic. */
export interface Place {
  readonly kind: "place";
  readonly options: Readonly<Record<string, string>>;
}

export function isTopic({ options }: Pick<TableDefinition, "options">): boolean {
  return (options.connector ?? "confluent") === "confluent";
}

/** A table with the same columns, in another place. A topic keeps its layout unless the place gives another. */
export function inPlace<T extends TableDefinition>(table: T, place: Place): T {
  const mayBeTopic = isTopic(place) || place.options.connector === "hybrid";
  if (mayBeTopic && isTopic(table)) {
    const { connector, ...kept } = table.options;
    const { "value.format": format } = place.options;
    return {
      ...table,
      options: { ...kept, ...(format && table.key.length > 0 && { "key.format": format }), ...place.options },
    };
  }
  return { ...table, key: [], partitions: undefined, options: place.options };
}

/** Kinesis's option for how a stream is read, and its value where the user has not chosen. */
export const KINESIS_READER = { key: "source.reader.type", unchosen: "DEFAULT" } as const;
