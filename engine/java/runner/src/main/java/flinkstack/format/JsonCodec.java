package flinkstack.format;

import java.io.IOException;
import java.util.List;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.core.JsonGenerator;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.types.logical.RowType;

/** JSON payloads. A schema without properties stands for a row of one column. */
final class JsonCodec implements Codec {
  private static final long serialVersionUID = 1L;
  private static final ObjectMapper JSON = JsonValues.MAPPER;

  @Override
  public RowReader reader(String writerSchema, String tableSchema, RowType type)
      throws IOException {
    boolean bare = isBare(tableSchema);
    return (message, offset) -> {
      JsonNode json = JSON.readTree(message, offset, message.length - offset);
      return bare
          ? GenericRowData.of(JsonValues.read(json, type.getTypeAt(0)))
          : (RowData) JsonValues.read(json, type);
    };
  }

  @Override
  public RowWriter writer(String tableSchema, RowType type, boolean inSchemaOrder)
      throws IOException {
    JsonShape shape = JsonShape.of(JSON.readTree(tableSchema));
    boolean bare = shape.kind != Shape.Kind.ROW;
    RowData.FieldGetter first = Types.getter(type, 0);
    JsonWriters.Writer writer =
        bare
            ? JsonWriters.of(shape, type.getTypeAt(0), type.getFieldNames().get(0))
            : JsonWriters.row(shape, type, inSchemaOrder ? List.of() : type.getFieldNames());
    return (row, out) -> {
      try (JsonGenerator json = JSON.createGenerator(out)) {
        writer.write(bare ? first.getFieldOrNull(row) : row, json);
      }
    };
  }

  private static boolean isBare(String schema) throws IOException {
    return !JSON.readTree(schema).has("properties");
  }
}
