package io.quadshard.server.admission;

import java.lang.management.ManagementFactory;
import javax.management.JMException;
import javax.management.ObjectName;

/** A garbage collection that stops every thread and frees all garbage. */
public final class FullCollection {
  private FullCollection() {}

  /**
   * Runs one. The launcher makes {@code System.gc()} concurrent, which leaves most garbage in
   * place, but a class histogram always begins with a full collection.
   */
  public static void run() {
    try {
      ManagementFactory.getPlatformMBeanServer()
          .invoke(
              new ObjectName("com.sun.management:type=DiagnosticCommand"),
              "gcClassHistogram",
              new Object[] {new String[0]},
              new String[] {String[].class.getName()});
    } catch (JMException notHotSpot) {
      System.gc();
    }
  }
}
