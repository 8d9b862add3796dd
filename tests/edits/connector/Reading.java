package edits;

import java.io.Serializable;

/**
 * How one source reads its topic. With no saved position, {@code start} says what becomes of the
 * steps before the cut: {@code late} passes their watermarks and holds their records until the cut,
 * {@code anew} holds both, {@code cut} skips both, and nothing plays them in their turn.
 */
record Reading(String folder, String topic, boolean upsert, String start, boolean fromLatest)
    implements Serializable {}
