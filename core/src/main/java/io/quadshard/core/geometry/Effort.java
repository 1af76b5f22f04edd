package io.quadshard.core.geometry;

/** A meter of a query's work, by which its caller can pause or stop it. It stops it by throwing. */
public interface Effort {
  /** For work that nobody will stop. */
  Effort UNMETERED =
      new Effort() {
        @Override
        public void step() {}

        @Override
        public void beforeLongStep() {}
      };

  /** A step is the test of one cell or one record. */
  void step();

  /** Call it before work that may take many milliseconds, and cannot be stopped. */
  void beforeLongStep();
}
