package io.quadshard.cluster.call;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.grpc.Context;
import java.lang.ref.WeakReference;
import org.junit.jupiter.api.Test;

class CallContextsTest {
  @Test
  void aChildEndsWithItsParentWhichKeepsNoneThatHasEnded() throws Exception {
    try (Context.CancellableContext parent = Context.ROOT.withCancellation()) {
      WeakReference<Context.CancellableContext> ended =
          new WeakReference<>(
              parent.call(
                  () -> {
                    try (Context.CancellableContext child = CallContexts.child(null)) {
                      child.addListener(gone -> {}, Runnable::run);
                      return child;
                    }
                  }));
      await()
          .until(
              () -> {
                System.gc();
                return ended.get() == null;
              });

      Context running = parent.call(() -> CallContexts.child(null));
      parent.cancel(null);
      assertThat(running.isCancelled()).isTrue();
    }
  }
}
