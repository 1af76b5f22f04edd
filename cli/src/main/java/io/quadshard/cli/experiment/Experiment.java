package io.quadshard.cli.experiment;

import java.io.IOException;
import java.util.Locale;

/** Every experiment, by name. */
enum Experiment {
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

  Report run(Lab lab) throws IOException {
    return switch (this) {
      case SAMET_REINSERTIONS -> Samet.reinsertions(lab);
      case SAMET_PATH_LENGTH -> Samet.pathLength(lab);
      case SAMET_BALANCE -> Samet.balance(lab);
      case SAMET_COMPARISONS -> Samet.comparisons(lab);
      case SAMET_CHURN -> Churn.run(lab);
      case FINKEL_INSERTION -> FinkelBentley.straight(lab);
      case FINKEL_LEAF_BALANCE -> FinkelBentley.leafBalanced(lab);
      case FINKEL_SEARCH -> FinkelBentley.search(lab);
      case FINKEL_OPTIMIZED -> FinkelBentley.optimized(lab);
      case MENTI_REINSERTIONS -> Menti.run(lab);
      case CANDIDATES -> Candidates.run(lab);
      case MOSQUERA_RETRACE -> Mosquera.retrace(lab);
      case MOSQUERA_DELETION -> Mosquera.deletion(lab);
      case WILLARD_UPDATES -> Willard.updates(lab);
      case WILLARD_QUERIES -> Willard.queries(lab);
    };
  }

  /** The name on the command line. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
