package io.quadshard.experiments;

import io.quadshard.core.geometry.Key;
import java.io.IOException;
import java.util.List;
import java.util.Locale;

/** The experiments that can be run, by name. */
public enum Experiment {
  SAMET_REINSERTIONS,
  SAMET_PATH_LENGTH,
  SAMET_BALANCE,
  SAMET_COMPARISONS,
  SAMET_CHURN,
  FINKEL_INSERTION,
  FINKEL_LEAF_BALANCE,
  FINKEL_SEARCH,
  FINKEL_OPTIMIZED,
  MENTI_REINSERTIONS,
  CANDIDATES,
  MOSQUERA_RETRACE,
  MOSQUERA_DELETION,
  WILLARD_UPDATES,
  WILLARD_QUERIES;

  /** Real positions, which only one experiment reads. */
  public interface Cities {
    List<Key> read() throws IOException;
  }

  public Report run(TrialRunner runner, Cities cities) throws IOException {
    return switch (this) {
      case SAMET_REINSERTIONS -> Samet.reinsertions(runner);
      case SAMET_PATH_LENGTH -> Samet.pathLength(runner);
      case SAMET_BALANCE -> Samet.balance(runner);
      case SAMET_COMPARISONS -> Samet.comparisons(runner);
      case SAMET_CHURN -> Churn.run(runner);
      case FINKEL_INSERTION -> FinkelBentley.straight(runner);
      case FINKEL_LEAF_BALANCE -> FinkelBentley.leafBalanced(runner);
      case FINKEL_SEARCH -> FinkelBentley.search(runner);
      case FINKEL_OPTIMIZED -> FinkelBentley.optimized(runner);
      case MENTI_REINSERTIONS -> Menti.run(runner);
      case CANDIDATES -> Candidates.run(runner, cities.read());
      case MOSQUERA_RETRACE -> Mosquera.retrace(runner);
      case MOSQUERA_DELETION -> Mosquera.deletion(runner);
      case WILLARD_UPDATES -> Willard.updates(runner);
      case WILLARD_QUERIES -> Willard.queries(runner);
    };
  }

  /** The name on the command line. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
