package flinkstack.format;

import java.io.IOException;
import java.io.Serializable;

/** A table's schema, known by its id in the registry, by its text, or by both. */
final class TableSchema implements Serializable {
  private static final long serialVersionUID = 1L;

  private final Integer id;
  private final String text;
  final boolean ordersFields;

  TableSchema(Integer id, String text, boolean ordersFields) {
    this.ordersFields = ordersFields;
    this.id = id;
    this.text = text;
  }

  String text(SchemaRegistry registry) throws IOException {
    return text == null ? registry.fetch(id) : text;
  }

  int id() throws IOException {
    if (id == null) {
      throw new IOException("A registry format cannot write without its 'schema-id'.");
    }
    return id;
  }
}
