package io.quadshard.router.route;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

class BudgetTest {
  @Test
  void anAccountIsRefusedEvenAloneAndGivesBackWhatItTook() {
    Budget budget = new Budget("grids", 100);
    try (Budget.Account first = budget.open();
        Budget.Account second = budget.open()) {
      first.take(30);
      assertThatThrownBy(() -> first.take(71)).hasMessageContaining("more heap");
      first.take(60);
      assertThatThrownBy(() -> second.take(20)).hasMessageContaining("overloaded");
      first.giveBackTo(30);
      second.take(70);
    }
    try (Budget.Account third = budget.open()) {
      third.take(100);
      assertThat(third.held()).isEqualTo(100);
    }
  }
}
