package io.quadshard.resp.keyspace;

import io.quadshard.v1.Outcome;
import java.util.List;

/** What a call did to each of its records. Both lists are empty if the key was missing. */
record Outcomes(List<Outcome> outcomes, List<Boolean> created) {
  static final Outcomes NONE = new Outcomes(List.of(), List.of());

  RecordWrite.Result between(int from, int to) {
    int applied = 0;
    int fresh = 0;
    for (int i = from; i < Math.min(to, outcomes.size()); i++) {
      applied += outcomes.get(i) == Outcome.OUTCOME_APPLIED ? 1 : 0;
      fresh += i < created.size() && created.get(i) ? 1 : 0;
    }
    return new RecordWrite.Result(applied, fresh);
  }
}
