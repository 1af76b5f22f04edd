package io.quadshard.server.state.shard;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * A place in an append-only log of the slots that have changed. The log is a chain of blocks that
 * only cursors refer to, so what every cursor has passed is garbage.
 */
final class ChangeCursor {
  private static final int BLOCK_SLOTS = 1_024;

  private static final class Block {
    final int[] slots = new int[BLOCK_SLOTS];
    @Nullable Block next;
  }

  private Block block;
  private long position;

  /** The end of a new log. */
  ChangeCursor() {
    this(new Block(), 0);
  }

  private ChangeCursor(Block block, long position) {
    this.block = block;
    this.position = position;
  }

  ChangeCursor copy() {
    return new ChangeCursor(block, position);
  }

  /** The number of changes before it. */
  long position() {
    return position;
  }

  /** Only for the cursor at the log's end. */
  void append(int slot) {
    block.slots[(int) (position % BLOCK_SLOTS)] = slot;
    if (position % BLOCK_SLOTS == BLOCK_SLOTS - 1) {
      block.next = new Block();
    }
    advance();
  }

  /** The slot of the next change. There must be one. */
  int peek() {
    return block.slots[(int) (position % BLOCK_SLOTS)];
  }

  void advance() {
    if (++position % BLOCK_SLOTS == 0) {
      block = requireNonNull(block.next);
    }
  }
}
