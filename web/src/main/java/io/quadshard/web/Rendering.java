package io.quadshard.web;

import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import io.grpc.Status;
import io.quadshard.v1.PullEventsResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchResponse;
import io.quadshard.v1.WatchResponse;
import java.io.IOException;
import java.io.Writer;
import java.util.Base64;

/** The output format of one call's replies. This base class writes a single reply. */
class Rendering {
  /** One form of JSON. */
  interface Printer {
    void write(Message message, Writer out) throws IOException;
  }

  /**
   * Protobuf's mapping. A zero or an empty list is written too, as a script would otherwise trip on
   * its absence.
   */
  static final Printer PROTOBUF =
      JsonFormat.printer().alwaysPrintFieldsWithNoPresence().omittingInsignificantWhitespace()
          ::appendTo;

  Printer json = PROTOBUF;

  static Rendering of(String method, Printer json) {
    Rendering rendering =
        switch (method) {
          case "Search" -> new Joined();
          case "Backup" -> new Listed();
          case "Watch", "PullEvents" -> new Events();
          default -> new Rendering();
        };
    rendering.json = json;
    return rendering;
  }

  String type() {
    return Exchange.JSON;
  }

  void start(Writer out) throws IOException {}

  void write(Message reply, Writer out) throws IOException {
    json.write(reply, out);
  }

  void end(Writer out) throws IOException {
    out.write('\n');
  }

  /** Returns false if the format has no way to tell of an error once it has begun. */
  boolean fail(Status status, Writer out) throws IOException {
    return false;
  }

  /** A stream as an array. */
  private static class Listed extends Rendering {
    private String separator = "";

    @Override
    void start(Writer out) throws IOException {
      out.write('[');
    }

    @Override
    void write(Message reply, Writer out) throws IOException {
      json.write(reply, out.append(separator));
      separator = ",\n";
    }

    @Override
    void end(Writer out) throws IOException {
      out.write("]\n");
    }
  }

  /** A search's pages as one SearchResponse. */
  private static final class Joined extends Listed {
    private SearchResponse last = SearchResponse.getDefaultInstance();

    @Override
    void start(Writer out) throws IOException {
      out.write("{\"records\":[");
    }

    @Override
    void write(Message reply, Writer out) throws IOException {
      last = (SearchResponse) reply;
      for (Record record : last.getRecordsList()) {
        super.write(record, out);
      }
    }

    @Override
    void end(Writer out) throws IOException {
      json.write(last.getStats(), out.append("],\"stats\":"));
      out.write(",\"truncated\":" + last.getTruncated());
      // A token is Base64, which needs no escapes.
      out.write(",\"nextPageToken\":\"" + last.getNextPageToken() + "\"}\n");
    }
  }

  /**
   * Server-sent events, whose ids are the tokens that resume a watch, or that acknowledge a hook's
   * events.
   */
  private static final class Events extends Rendering {
    @Override
    String type() {
      return "text/event-stream";
    }

    @Override
    void write(Message reply, Writer out) throws IOException {
      byte[] token =
          (reply instanceof WatchResponse watch
                  ? watch.getResumeToken()
                  : ((PullEventsResponse) reply).getAckToken())
              .toByteArray();
      out.write("id: " + Base64.getEncoder().encodeToString(token) + "\ndata: ");
      json.write(reply, out);
      out.append("\n\n").flush();
    }

    @Override
    boolean fail(Status status, Writer out) throws IOException {
      out.write(Failures.event(status));
      return true;
    }
  }
}
