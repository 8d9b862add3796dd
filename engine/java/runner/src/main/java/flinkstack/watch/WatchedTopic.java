package flinkstack.watch;

import flinkstack.runner.Place;
import java.io.Serializable;
import java.util.HashMap;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;

/** One topic of one source or sink in the plan. */
final class WatchedTopic implements Serializable {
  private static final long serialVersionUID = 1L;

  final String name;

  /** A node that starts afresh has a new number, and so no claim on the old topic. */
  final String key;

  final HashMap<String, String> client;

  WatchedTopic(JsonNode watched) {
    name = watched.get("topic").asText();
    key = watched.get("node").asText() + " " + name;
    client = new HashMap<>(Place.textsOf(watched.get("client")));
  }
}
