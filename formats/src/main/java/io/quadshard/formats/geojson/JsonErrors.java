package io.quadshard.formats.geojson;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import io.quadshard.rpc.BadInput;
import java.util.regex.Pattern;

/**
 * Error messages for JSON that does not parse, without the parser's words about its own settings.
 */
public final class JsonErrors {
  private static final Pattern INTERNALS =
      Pattern.compile(
          ", from `[^`]*`|:? ?\\(?(not recognized as one since|enable `|consider enabling).*| \\((for \\w+ starting|start marker) at .*",
          Pattern.DOTALL);

  private JsonErrors() {}

  public static String describe(JsonProcessingException e) {
    String message = e.getOriginalMessage();
    if (message.startsWith("Unexpected end-of-input")) {
      return "the JSON is cut short";
    }
    String cause = INTERNALS.matcher(message).replaceAll("");
    return (e instanceof StreamConstraintsException
            ? "the JSON is over a limit: "
            : "the JSON is malformed: ")
        + BadInput.escape(cause.length() > 200 ? cause.substring(0, 200) + "..." : cause);
  }
}
