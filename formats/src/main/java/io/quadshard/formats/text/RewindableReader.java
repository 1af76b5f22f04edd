package io.quadshard.formats.text;

import java.io.IOException;
import java.io.Reader;

/**
 * A buffered reader of text, in which a parser may go back to any position that it has not
 * released. Positions count characters from the start.
 */
public final class RewindableReader {
  public static final int END = -1;

  /** The most that is held, and so the longest row or feature. */
  public static final int LIMIT = 16 << 20;

  private final Reader source;
  private char[] chars = new char[1 << 16];

  /** The position of the first of the chars. */
  private long first;

  private int length;
  private boolean ended;
  private long released;
  private long line = 1;
  private boolean afterReturn;

  public RewindableReader(Reader source) {
    this.source = source;
  }

  /** The character at a position, or {@link #END}. */
  public int at(long position) throws IOException {
    while (position - first >= length) {
      if (ended) {
        return END;
      }
      fill();
    }
    return chars[(int) (position - first)];
  }

  private void fill() throws IOException {
    if (length == chars.length) {
      int spent = (int) (released - first);
      length -= spent;
      if (length == LIMIT) {
        throw new IOException(
            "line " + line + " starts a row or feature over the limit of " + LIMIT + " characters");
      }
      char[] from = chars;
      if (length > chars.length / 2 && chars.length < LIMIT) {
        chars = new char[2 * chars.length];
      }
      System.arraycopy(from, spent, chars, 0, length);
      first = released;
    }
    int read = source.read(chars, length, chars.length - length);
    ended = read < 0;
    length += Math.max(0, read);
  }

  /** The text between two positions that {@link #at} has reached. */
  public String text(long from, long to) {
    return new String(chars, (int) (from - first), (int) (to - from));
  }

  /** Lets go of all before a position that has been reached. */
  public void release(long position) {
    for (; released < position; released++) {
      char c = chars[(int) (released - first)];
      if (c == '\r' || (c == '\n' && !afterReturn)) {
        line++;
      }
      afterReturn = c == '\r';
    }
  }

  /** The first position that is still held. */
  public long start() {
    return released;
  }

  /** The line, from 1, that {@link #start} is in. */
  public long line() {
    return line;
  }

  public static boolean endsLine(int c) {
    return c == '\n' || c == '\r' || c == END;
  }

  /** Where the line after that of a position starts, or else the text ends. */
  public long nextLine(long position) throws IOException {
    long end = position;
    while (!endsLine(at(end))) {
      end++;
    }
    return at(end) == END ? end : at(end) == '\r' && at(end + 1) == '\n' ? end + 2 : end + 1;
  }

  /** Reads on from {@link #start}, for a library's parser. */
  public Cursor reader() {
    return new Cursor();
  }

  /** A reader that releases nothing by itself. */
  public final class Cursor extends Reader {
    private long position = released;

    private Cursor() {}

    /** How far it has read. */
    public long position() {
      return position;
    }

    @Override
    public int read(char[] into, int offset, int wanted) throws IOException {
      if (at(position) == END) {
        return END;
      }
      int from = (int) (position - first);
      // A parser that is made for one short line need not copy many.
      int count = Math.min(Math.min(wanted, 512), length - from);
      System.arraycopy(chars, from, into, offset, count);
      position += count;
      return count;
    }

    @Override
    public void close() {}
  }
}
