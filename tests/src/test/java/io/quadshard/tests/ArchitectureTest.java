package io.quadshard.tests;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.lang.syntax.ArchRuleDefinition;
import com.tngtech.archunit.library.dependencies.SlicesRuleDefinition;
import io.grpc.Channel;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.quadshard.rpc.Clock;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import java.util.concurrent.Executor;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {

  private static final String[] SERVICE_LAYER = {
    "..router.service..",
    "..router.write..",
    "..router.get..",
    "..router.query..",
    "..router.watch..",
    "..router.hook..",
    "..router.routing.."
  };

  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(
              location -> !location.contains("test-classes") && !location.contains("-tests.jar"))
          .importPackages("io.quadshard");

  @ParameterizedTest
  @CsvSource({
    "v1, ''",
    "core, ''",
    "rpc, v1",
    "client, v1 rpc",
    "experiments, core",
    "cluster, v1 rpc core",
    "server, v1 rpc core cluster",
    "router, v1 rpc core cluster",
    "formats, v1 rpc core cluster",
    "web, v1 rpc cluster router formats",
    "resp, v1 rpc core cluster router formats"
  })
  void aModuleUsesOnlyThoseBelowIt(String module, String below) {
    String[] allowed =
        Stream.of((module + " " + below).strip().split(" ", -1))
            .map(name -> "io.quadshard." + name + "..")
            .toArray(String[]::new);
    ArchRuleDefinition.noClasses()
        .that()
        .resideInAPackage(allowed[0])
        .should()
        .dependOnClassesThat(
            JavaClass.Predicates.resideInAPackage("io.quadshard..")
                .and(JavaClass.Predicates.resideOutsideOfPackages(allowed)))
        .check(PRODUCT);
  }

  @Test
  void noPackagesFormACycle() {
    SlicesRuleDefinition.slices()
        .matching("io.quadshard.(**)")
        .should()
        .beFreeOfCycles()
        .check(PRODUCT);
  }

  @Test
  void theServiceLayerAndWhatItCallsKnowNoTransport() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideInAnyPackage(SERVICE_LAYER)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "io.grpc.stub..", "io.grpc.netty..", "org.eclipse.jetty..", "..router.grpc..")
        .orShould()
        .dependOnClassesThat()
        .belongToAnyOf(Channel.class, ServerCall.class, Metadata.class)
        .check(PRODUCT);
  }

  @Test
  void nothingInTheServiceLayerWaitsForAFuture() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideInAnyPackage(SERVICE_LAYER)
        .should()
        .callMethodWhere(
            DescribedPredicate.describe(
                "blocks",
                call ->
                    call.getTarget()
                        .getFullName()
                        .matches(".*\\.(Calls|CompletableFuture)\\.(join|joinAll|pause|get)\\(.*")))
        .check(PRODUCT);
  }

  @Test
  void thereIsOneLoggingApi() {
    ArchRuleDefinition.noClasses()
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(System.Logger.class)
        .check(PRODUCT);
  }

  @Test
  void coreHasNoInputOutputThreadsOrGrpc() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideInAPackage("io.quadshard.core..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "java.io..",
            "java.nio.file..",
            "java.net..",
            "java.util.concurrent..",
            "io.grpc..",
            "com.google.protobuf..")
        .orShould()
        .dependOnClassesThat()
        .belongToAnyOf(Thread.class)
        .check(PRODUCT);
  }

  @Test
  void stateMachinesHaveNoClockThreadOrSocket() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideInAPackage("..server.state..")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(
            Thread.class,
            System.class,
            java.time.Instant.class,
            Executor.class,
            Channel.class,
            Clock.class,
            PeerClient.class,
            Replica.class)
        .check(PRODUCT);
  }

  @Test
  void ratisStaysInOnePackage() {
    ArchRuleDefinition.noClasses()
        .that()
        .resideOutsideOfPackage("io.quadshard.server.raft")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.apache.ratis..")
        .check(PRODUCT);
  }
}
