package edits;

import flinkstack.launch.FlinkLauncher;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.flink.api.common.JobID;
import org.apache.flink.core.execution.SavepointFormatType;
import org.apache.flink.runtime.execution.ExecutionState;
import org.apache.flink.runtime.executiongraph.AccessExecutionJobVertex;
import org.apache.flink.runtime.minicluster.MiniCluster;

/** One job's run. It brings all sources and sinks to the cut, and lets them go on together. */
final class Run {
  static final String FOLDER = "recorded.folder";
  private static final Map<String, Run> RUNS = new ConcurrentHashMap<>();

  /** Each is a kind and its fields, with tabs between. */
  final List<String[]> steps;

  private final Path folder;
  private final AtomicInteger beforeCut = new AtomicInteger();
  private final AtomicBoolean isLed = new AtomicBoolean();
  private final CountDownLatch passed = new CountDownLatch(1);
  private int users;

  private Run(String folder) {
    this.folder = Path.of(folder);
    try {
      steps =
          Files.readAllLines(this.folder.resolve("steps")).stream()
              .map(line -> line.split("\t", -1))
              .toList();
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }

  static synchronized Run join(String folder) {
    Run run = RUNS.computeIfAbsent(folder, Run::new);
    run.users++;
    return run;
  }

  void leave() {
    synchronized (Run.class) {
      if (--users == 0 && isAfterCut()) {
        RUNS.remove(folder.toString());
      }
    }
  }

  boolean isAfterCut() {
    return passed.getCount() == 0;
  }

  void addSource(String topic) throws IOException {
    beforeCut.incrementAndGet();
    Files.write(folder.resolve("read." + topic), new byte[0]);
  }

  /** {@code how} is {@code pass}, {@code settle} or {@code save}. */
  void reachCut(JobID job, String how) throws Exception {
    beforeCut.decrementAndGet();
    if (isLed.compareAndSet(false, true)) {
      if (!how.equals("pass")) {
        settle(job, how.equals("save"));
      }
      passed.countDown();
    }
    passed.await();
  }

  /** A checkpoint's barriers push every earlier record through to the sinks. */
  private void settle(JobID job, boolean saves) throws Exception {
    MiniCluster cluster = FlinkLauncher.cluster();
    for (; ; Thread.sleep(3)) {
      try {
        if (!isAtRest(cluster, job) || beforeCut.get() > 0) {
          continue;
        }
        cluster.triggerCheckpoint(job).get();
        if (saves) {
          String target = folder.resolve("savepoints").toUri().toString();
          cluster.triggerSavepoint(job, target, false, SavepointFormatType.CANONICAL).get();
        }
        return;
      } catch (ExecutionException taskWasFinishing) {
        // A job that has failed interrupts this thread.
      }
    }
  }

  /** Whether every task has opened, and VALUES has finished, as it has in a job that has run. */
  private static boolean isAtRest(MiniCluster cluster, JobID job) throws Exception {
    for (AccessExecutionJobVertex vertex :
        cluster.getExecutionGraph(job).get().getVerticesTopologically()) {
      for (var task : vertex.getTaskVertices()) {
        ExecutionState state = task.getExecutionState();
        boolean ends = vertex.getName().startsWith("Source: Values");
        if (state != ExecutionState.FINISHED && (ends || state != ExecutionState.RUNNING)) {
          return false;
        }
      }
    }
    return true;
  }
}
