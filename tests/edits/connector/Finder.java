package edits;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.flink.api.common.serialization.DeserializationSchema;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.functions.FunctionContext;
import org.apache.flink.table.functions.LookupFunction;
import org.apache.flink.table.types.DataType;
import org.apache.flink.table.types.logical.RowType;

/** A table in a lookup join. It holds all its records from the start. */
public final class Finder extends LookupFunction {
  private static final long serialVersionUID = 1L;

  private final Reading reading;
  private final DeserializationSchema<RowData> decoder;
  private final int[][] keys;
  private final RowType type;
  private transient List<RowData> rows;

  Finder(Reading reading, DeserializationSchema<RowData> decoder, int[][] keys, DataType type) {
    this.reading = reading;
    this.decoder = decoder;
    this.keys = keys;
    this.type = (RowType) type.getLogicalType();
  }

  @Override
  public void open(FunctionContext context) throws Exception {
    decoder.open(null);
    rows = new ArrayList<>();
    Run run = Run.join(reading.folder());
    for (String[] step : run.steps) {
      if (step[0].equals("record") && step[1].equals(reading.topic())) {
        rows.add(decoder.deserialize(step[3].getBytes(UTF_8)));
      }
    }
    run.leave();
  }

  @Override
  public Collection<RowData> lookup(RowData key) {
    return rows.stream()
        .filter(
            row ->
                IntStream.range(0, keys.length)
                    .allMatch(
                        at -> Objects.equals(field(key, at, at), field(row, at, keys[at][0]))))
        .toList();
  }

  private Object field(RowData row, int key, int position) {
    return RowData.createFieldGetter(type.getTypeAt(keys[key][0]), position).getFieldOrNull(row);
  }
}
