package io.quadshard.formats.csv;

/**
 * The quoting and escaping of CSV cells, so that text stays the same text in a spreadsheet and on
 * import.
 */
public final class CellEscaping {
  private static final String FORMULA_STARTS = "=+-@\uff1d\uff0b\uff0d\uff20";

  private CellEscaping() {}

  /** Spaces, and the marks that joined files and old editors leave. */
  static boolean isPadding(int c) {
    return (c <= ' ' || c >= 0x7f)
        && (Character.isWhitespace(c) || Character.isSpaceChar(c) || c == 0xfeff || c == 0x1a);
  }

  /**
   * Puts an apostrophe before text that a spreadsheet would run. Text that looks guarded already
   * gets another, so that {@link #unguard} gives back what was given.
   */
  static String guard(String text) {
    return needsGuard(text) ? "'" + text : text;
  }

  /** Also undoes Excel's own way to keep text, ="007". Returns the same object for other cells. */
  static String unguard(String cell) {
    if (cell.startsWith("'") && needsGuard(cell)) {
      return cell.substring(1);
    }
    return cell.length() > 2 && cell.startsWith("=\"") && cell.indexOf('"', 2) == cell.length() - 1
        ? cell.substring(2, cell.length() - 1)
        : cell;
  }

  private static boolean needsGuard(String text) {
    int i = 0;
    while (i < text.length() && text.charAt(i) == '\'') {
      i++;
    }
    if (text.startsWith("\t", i) || text.startsWith("\r", i)) {
      return true;
    }
    while (i < text.length() && isPadding(text.charAt(i))) {
      i++;
    }
    return i < text.length() && FORMULA_STARTS.indexOf(text.charAt(i)) >= 0;
  }

  /**
   * In a column that is declared as text, an apostrophe alone is empty text, which an empty cell
   * cannot say; each longer run of them then stands for one less.
   */
  static boolean isOnlyApostrophes(String text) {
    return text.chars().allMatch(c -> c == '\'');
  }

  /** Quotes a cell at any of the usual delimiters, as a spreadsheet may split at another. */
  public static String quote(String cell, char delimiter) {
    boolean plain =
        cell.isEmpty() || !(isPadding(cell.charAt(0)) || isPadding(cell.charAt(cell.length() - 1)));
    for (int i = 0; plain && i < cell.length(); i++) {
      plain = cell.charAt(i) != delimiter && "\"\r\n,;\t|".indexOf(cell.charAt(i)) < 0;
    }
    return plain ? cell : '"' + cell.replace("\"", "\"\"") + '"';
  }
}
