package io.quadshard.router.admission;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

class MemoryBudgetTest {
  @Test
  void anAccountIsRefusedEvenAloneAndGivesBackWhatItTook() {
    MemoryBudget budget = new MemoryBudget("grids", 100);
    try (MemoryBudget.Account first = budget.open();
        MemoryBudget.Account second = budget.open()) {
      first.take(30);
      assertThatThrownBy(() -> first.take(71)).hasMessageContaining("more heap");
      first.take(60);
      assertThatThrownBy(() -> second.take(20)).hasMessageContaining("overloaded");
      first.giveBackTo(30);
      second.take(70);
    }
    try (MemoryBudget.Account third = budget.open()) {
      third.take(100);
      assertThat(third.used()).isEqualTo(100);
    }
  }
}
