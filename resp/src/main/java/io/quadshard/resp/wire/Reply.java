package io.quadshard.resp.wire;

/** A command's reply, which can be written in either version of RESP. */
public interface Reply {
  Reply OK = status("OK");
  Reply NULL = RespWriter::nullBulk;

  void writeTo(RespWriter out);

  default byte[] encode(boolean isResp3) {
    RespWriter out = new RespWriter(isResp3);
    writeTo(out);
    return out.toByteArray();
  }

  static Reply status(String word) {
    return out -> out.status(word);
  }

  static Reply error(String code, String message) {
    return out -> out.error(code, message);
  }

  static Reply integer(long value) {
    return out -> out.integer(value);
  }

  static Reply flag(boolean value) {
    return integer(value ? 1 : 0);
  }

  static Reply bulk(String text) {
    return out -> out.bulk(text);
  }

  static Reply bulk(byte[] bytes) {
    return out -> out.bulk(bytes);
  }
}
