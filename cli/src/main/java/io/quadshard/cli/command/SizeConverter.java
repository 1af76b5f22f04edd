package io.quadshard.cli.command;

import io.quadshard.rpc.BadInput;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;

/** A parser of a number of bytes, which may end in KiB, MiB or GiB. */
final class SizeConverter implements CommandLine.ITypeConverter<Long> {
  private static final Pattern SIZE = Pattern.compile("(?i)(\\d{1,9}) ?([kmg])i?b?|(\\d{1,18})");

  @Override
  public Long convert(String text) {
    Matcher parts = SIZE.matcher(text.strip());
    if (!parts.matches()) {
      throw new CommandLine.TypeConversionException(
          BadInput.quote(text) + " is not a size such as 500KiB, 256MiB or 2GiB");
    }
    return parts.group(3) != null
        ? Long.parseLong(parts.group(3))
        : Long.parseLong(parts.group(1))
            << (10 * (1 + "kmg".indexOf(parts.group(2).toLowerCase(Locale.ROOT))));
  }
}
