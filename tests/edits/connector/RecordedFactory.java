package edits;

import flinkstack.NamedFactory;
import java.util.Arrays;
import java.util.List;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.configuration.ConfigOptions;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.table.connector.sink.DynamicTableSink;
import org.apache.flink.table.connector.source.DynamicTableSource;
import org.apache.flink.table.factories.DeserializationFormatFactory;
import org.apache.flink.table.factories.DynamicTableSinkFactory;
import org.apache.flink.table.factories.DynamicTableSourceFactory;
import org.apache.flink.table.factories.FactoryUtil;
import org.apache.flink.table.factories.SerializationFormatFactory;

/**
 * The {@code recorded} connector: Kafka's, with files in place of a broker. Records are bytes, and
 * Flink's own formats read and write them.
 */
public final class RecordedFactory extends NamedFactory
    implements DynamicTableSourceFactory, DynamicTableSinkFactory {
  public RecordedFactory() {
    super("recorded");
  }

  private static ConfigOption<String> option(String key) {
    return ConfigOptions.key(key).stringType().noDefaultValue();
  }

  private static String text(ReadableConfig options, String key) {
    return options.getOptional(option(key)).orElse("");
  }

  @Override
  public DynamicTableSource createDynamicTableSource(Context context) {
    FactoryUtil.TableFactoryHelper helper = FactoryUtil.createTableFactoryHelper(this, context);
    ReadableConfig options = helper.getOptions();
    return new RecordedSource(
        new Reading(
            text(context.getConfiguration(), Run.FOLDER),
            text(options, "topic"),
            text(options, "recorded.upsert").equals("true"),
            text(options, "recorded.start"),
            text(options, "scan.startup.mode").equals("latest-offset")),
        helper.discoverDecodingFormat(DeserializationFormatFactory.class, option("value.format")),
        context.getPhysicalRowDataType());
  }

  @Override
  public DynamicTableSink createDynamicTableSink(Context context) {
    FactoryUtil.TableFactoryHelper helper = FactoryUtil.createTableFactoryHelper(this, context);
    ReadableConfig options = helper.getOptions();
    List<String> columns = context.getCatalogTable().getResolvedSchema().getColumnNames();
    List<String> key =
        text(options, "recorded.key").isEmpty()
            ? context.getCatalogTable().getResolvedSchema().getPrimaryKey().stream()
                .flatMap(each -> each.getColumns().stream())
                .toList()
            : Arrays.asList(text(options, "recorded.key").split(";"));
    return new RecordedSink(
        text(context.getConfiguration(), Run.FOLDER),
        text(options, "topic") + "." + text(options, "recorded.writer"),
        helper
            .discoverOptionalEncodingFormat(SerializationFormatFactory.class, option("key.format"))
            .orElse(null),
        helper.discoverEncodingFormat(SerializationFormatFactory.class, option("value.format")),
        key.stream().mapToInt(columns::indexOf).toArray(),
        context.getPhysicalRowDataType());
  }
}
