package edits;

import org.apache.flink.table.annotation.DataTypeHint;
import org.apache.flink.table.annotation.InputGroup;
import org.apache.flink.table.functions.FunctionContext;
import org.apache.flink.table.functions.ScalarFunction;

/**
 * Whether the run has passed its cut. It takes a column, so that the planner moves it with a filter
 * on that column.
 */
public final class AfterCut extends ScalarFunction {
  private static final long serialVersionUID = 1L;
  private transient Run run;
  private transient String folder;

  @Override
  public void open(FunctionContext context) {
    folder = context.getJobParameter(Run.FOLDER, "");
  }

  public boolean eval(@DataTypeHint(inputGroup = InputGroup.ANY) Object column) {
    if (run == null) {
      run = Run.join(folder);
    }
    return run.isAfterCut();
  }

  @Override
  public void close() {
    if (run != null) {
      run.leave();
    }
  }

  @Override
  public boolean supportsConstantFolding() {
    return false;
  }
}
