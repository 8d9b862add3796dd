package flinkstack.watch;

import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/**
 * Fails the job when one of its topics has been dropped. Flink's Kafka connector knows a topic only
 * by name, and would apply its offsets to a new one. This keeps each topic's id in the job's state.
 * It checks them before the first checkpoint, so nothing is committed from a wrong position.
 */
@SuppressWarnings("deprecation")
public final class TopicWatch
    extends org.apache.flink.streaming.api.functions.source.RichSourceFunction<String>
    implements CheckpointedFunction {
  private static final long serialVersionUID = 1L;
  // Snapshots hold these two names.
  private static final String UID = "flinkstack-topic-watch";
  private static final String STATE = "topic-ids";
  private static final long EVERY_SECONDS = 10;
  private static final int ATTEMPTS = 15;

  private final ArrayList<WatchedTopic> topics = new ArrayList<>();
  private transient Map<Map<String, String>, Admin> clients;
  private transient Map<String, String> ids;
  private transient CountDownLatch ended;

  private TopicWatch(JsonNode watched) {
    watched.forEach(each -> topics.add(new WatchedTopic(each)));
  }

  /** It is a branch of its own that gives no rows, so it costs the job's rows nothing. */
  public static void addTo(StreamExecutionEnvironment flink, JsonNode watched) {
    flink
        .addSource(new TopicWatch(watched), "Topic watch", Types.STRING)
        .uid(UID)
        .sinkTo(new DiscardingSink<>())
        .uid(UID + "-end")
        .setParallelism(1);
  }

  @Override
  public void initializeState(FunctionInitializationContext context) throws Exception {
    clients = new HashMap<>();
    ids = new HashMap<>();
    ended = new CountDownLatch(1);
    ListState<Map<String, String>> state =
        context
            .getOperatorStateStore()
            .getListState(new ListStateDescriptor<>(STATE, Types.MAP(Types.STRING, Types.STRING)));
    Map<String, String> saved = new HashMap<>();
    state.get().forEach(saved::putAll);
    for (WatchedTopic topic : topics) {
      ids.put(topic.key, checkedId(topic, saved.get(topic.key)));
    }
    state.update(List.of(ids));
  }

  /** The ids never change while it runs. */
  @Override
  public void snapshotState(FunctionSnapshotContext context) {}

  @Override
  public void run(SourceContext<String> rows) throws InterruptedException {
    while (!ended.await(EVERY_SECONDS, TimeUnit.SECONDS)) {
      try {
        for (WatchedTopic topic : topics) {
          checkedId(topic, ids.get(topic.key));
        }
      } catch (ExecutionException unanswered) {
        // Whether to wait for a broker is for the connectors to say. The next round asks again.
      }
    }
  }

  /** The topic's id, which must be the known one if there is one. */
  private String checkedId(WatchedTopic topic, String known)
      throws ExecutionException, InterruptedException {
    String id = idOf(topic);
    // A broker from before Kafka 2.8 has no ids, and gives one when it is upgraded.
    if (known != null && !known.equals(Uuid.ZERO_UUID.toString()) && !known.equals(id)) {
      throw dropped(topic);
    }
    return id;
  }

  /** A broker that has just started may not know a topic yet, so one answer is not believed. */
  private String idOf(WatchedTopic topic) throws ExecutionException, InterruptedException {
    Admin admin = clients.computeIfAbsent(topic.client, own -> Admin.create(new HashMap<>(own)));
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      try {
        var described = admin.describeTopics(List.of(topic.name)).topicNameValues();
        return described.get(topic.name).get().topicId().toString();
      } catch (ExecutionException e) {
        if (!(e.getCause() instanceof UnknownTopicOrPartitionException)) {
          throw e;
        }
        TimeUnit.SECONDS.sleep(1);
      }
    }
    throw dropped(topic);
  }

  /** The next preview finds the topic by these words, since a failure has no code. */
  private static IllegalStateException dropped(WatchedTopic topic) {
    return new IllegalStateException(
        "Topic "
            + topic.name
            + " was dropped after this job began to use it. Preview the job for the way to reset"
            + " it.");
  }

  @Override
  public void cancel() {
    if (ended != null) {
      ended.countDown();
    }
  }

  @Override
  public void close() {
    if (clients != null) {
      clients.values().forEach(admin -> admin.close(Duration.ZERO));
    }
  }
}
