package io.quadshard.formats.csv;

import io.quadshard.formats.row.ValueType;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One cell of a header. A name may end in a type, as in {@code zip::text}, which makes the column a
 * field whatever it is called, or in {@code ::note}, which an import passes over.
 */
record Heading(String name, @Nullable ValueType kind, boolean note) {
  static final String NOTE = "::note";

  private static final Pattern SUFFIX =
      Pattern.compile("(.+)::(text|integer|number|flag|note)", Pattern.DOTALL);

  static Heading parse(String cell, int index) {
    String text = CellEscaping.unguard(cell);
    Matcher parts = SUFFIX.matcher(text);
    if (!parts.matches()) {
      return new Heading(text.isBlank() ? "column" + (index + 1) : text.strip(), null, false);
    }
    return parts.group(2).equals("note")
        ? new Heading(parts.group(1), null, true)
        : new Heading(
            parts.group(1), ValueType.valueOf(parts.group(2).toUpperCase(Locale.ROOT)), false);
  }

  static List<Heading> parse(List<String> cells) {
    return IntStream.range(0, cells.size()).mapToObj(i -> parse(cells.get(i), i)).toList();
  }

  /** Whether a field's name, written bare, reads back as that field. */
  static boolean isPlain(String name) {
    return parse(CellEscaping.guard(name), 0).equals(new Heading(name, null, false))
        && !ColumnNames.isReserved(name);
  }

  boolean mayBeKey() {
    return kind == null && !note;
  }
}
