package io.quadshard.cli.command;

import io.quadshard.rpc.BadInput;
import java.math.BigDecimal;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;

/** A parser of the numbers in an option's value. */
final class Numbers {
  private static final Pattern DISTANCE = Pattern.compile("(.*?)\\s*(km|mi|m)?");
  private static final Map<String, Double> METRES = Map.of("m", 1.0, "km", 1000.0, "mi", 1609.344);

  private Numbers() {}

  /** As many numbers as {@code form} has, between commas. One called RADIUS may have a unit. */
  static double[] list(CommandSpec command, String option, String form, String text) {
    String[] names = form.split(",", -1);
    String[] parts = text.split(",", -1);
    try {
      if (parts.length == names.length) {
        return IntStream.range(0, parts.length)
            .mapToDouble(i -> names[i].equals("RADIUS") ? distance(parts[i]) : number(parts[i]))
            .toArray();
      }
    } catch (NumberFormatException e) {
      throw mistake(command, option, form, text);
    }
    throw mistake(command, option, form, text);
  }

  /** A distance, which may have a unit. */
  static double distance(CommandSpec command, String option, String text) {
    return list(command, option, "RADIUS", text)[0];
  }

  private static ParameterException mistake(
      CommandSpec command, String option, String form, String text) {
    return new ParameterException(
        command.commandLine(),
        option
            + " has "
            + BadInput.quote(text)
            + ", which is not "
            + (form.contains(",") ? "the numbers " + form : "a number"));
  }

  private static double distance(String text) {
    Matcher parts = DISTANCE.matcher(text.strip());
    if (!parts.matches()) {
      throw new NumberFormatException();
    }
    return number(parts.group(1)) * METRES.getOrDefault(String.valueOf(parts.group(2)), 1.0);
  }

  /** BigDecimal, unlike Double, does not take "5d" or "0x1p3" for numbers. */
  private static double number(String text) {
    return switch (text.strip()) {
      case "inf" -> Double.POSITIVE_INFINITY;
      case "-inf" -> Double.NEGATIVE_INFINITY;
      default -> new BigDecimal(text.strip()).doubleValue();
    };
  }
}
