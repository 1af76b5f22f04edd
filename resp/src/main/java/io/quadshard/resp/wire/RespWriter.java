package io.quadshard.resp.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.formats.text.Decimals;
import io.quadshard.rpc.BadInput;
import java.util.Arrays;
import java.util.Collection;
import java.util.function.Consumer;

/** An encoder of replies, in RESP2 or RESP3. */
public final class RespWriter {
  private final boolean isResp3;
  private byte[] bytes = new byte[32];
  private int size;

  RespWriter(boolean isResp3) {
    this.isResp3 = isResp3;
  }

  public boolean isResp3() {
    return isResp3;
  }

  byte[] toByteArray() {
    return Arrays.copyOf(bytes, size);
  }

  /** Adds what is encoded already. */
  public void raw(byte[] encoded) {
    makeRoom(encoded.length);
    System.arraycopy(encoded, 0, bytes, size, encoded.length);
    size += encoded.length;
  }

  private void makeRoom(int more) {
    if (size + more > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(size + more, 2 * bytes.length));
    }
  }

  private void line(char type, String text) {
    makeRoom(1);
    bytes[size++] = (byte) type;
    raw(text.getBytes(UTF_8));
    endLine();
  }

  private void endLine() {
    makeRoom(2);
    bytes[size++] = '\r';
    bytes[size++] = '\n';
  }

  private void header(char type, long number) {
    if (number < 0 || number > 99) {
      line(type, Long.toString(number));
      return;
    }
    makeRoom(3);
    bytes[size++] = (byte) type;
    if (number > 9) {
      bytes[size++] = (byte) ('0' + number / 10);
    }
    bytes[size++] = (byte) ('0' + number % 10);
    endLine();
  }

  public void status(String word) {
    line('+', word);
  }

  /** A caller's text in it cannot end the line. */
  public void error(String code, String message) {
    line('-', code + " " + BadInput.escape(message));
  }

  public void integer(long value) {
    header(':', value);
  }

  public void bulk(byte[] value) {
    header('$', value.length);
    raw(value);
    endLine();
  }

  /** An id, or other text that may stand for bytes. */
  public void bulk(String text) {
    bulk(ByteNames.fromText(text));
  }

  public void number(double value) {
    if (isResp3) {
      line(',', Decimals.format(value));
    } else {
      bulk(Decimals.format(value).getBytes(ISO_8859_1));
    }
  }

  public void nullBulk() {
    line(isResp3 ? '_' : '$', isResp3 ? "" : "-1");
  }

  public void nullArray() {
    line(isResp3 ? '_' : '*', isResp3 ? "" : "-1");
  }

  /** So many replies must follow. */
  public void array(int length) {
    header('*', length);
  }

  public <T> void array(Collection<T> items, Consumer<T> each) {
    array(items.size());
    items.forEach(each);
  }

  /** So many pairs of replies must follow. */
  public void map(int pairs) {
    header(isResp3 ? '%' : '*', isResp3 ? pairs : 2L * pairs);
  }
}
