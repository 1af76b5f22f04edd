package io.quadshard.tests;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.lang.syntax.ArchRuleDefinition;
import com.tngtech.archunit.library.Architectures;
import io.grpc.Channel;
import io.quadshard.server.peer.PeerClient;
import java.util.concurrent.Executor;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final String[] API = {"io.quadshard.proto..", "io.quadshard.v1.."};

  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(
              location -> !location.contains("test-classes") && !location.contains("-tests.jar"))
          .importPackages("io.quadshard");

  @Test
  void modulesUseOnlyThoseBelowThem() {
    Architectures.layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .layer("core")
        .definedBy("io.quadshard.core..")
        .layer("proto")
        .definedBy(API)
        .layer("server")
        .definedBy("io.quadshard.server..")
        .layer("router")
        .definedBy("io.quadshard.router..")
        .layer("formats")
        .definedBy("io.quadshard.formats..")
        .layer("web")
        .definedBy("io.quadshard.web..")
        .layer("client")
        .definedBy("io.quadshard.client..")
        .layer("cli")
        .definedBy("io.quadshard.cli..")
        .whereLayer("core")
        .mayNotAccessAnyLayer()
        .whereLayer("proto")
        .mayOnlyAccessLayers("core")
        .whereLayer("server")
        .mayOnlyAccessLayers("proto", "core")
        .whereLayer("router")
        .mayOnlyAccessLayers("proto", "core")
        .whereLayer("formats")
        .mayOnlyAccessLayers("proto", "core")
        .whereLayer("web")
        .mayOnlyAccessLayers("router", "formats", "proto")
        .whereLayer("client")
        .mayOnlyAccessLayers("proto")
        .ensureAllClassesAreContainedInArchitecture()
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
        .resideInAnyPackage(
            "..server.catalog..", "..server.group..", "..server.idtable..", "..server.shard..")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(
            Thread.class,
            System.class,
            java.time.Instant.class,
            Executor.class,
            Channel.class,
            PeerClient.class)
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
