<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.quadshard</groupId>
    <artifactId>quadshard</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>quadshard-experiments</artifactId>
  <description>The papers' experiments, on the indexes that the product uses.</description>

  <dependencies>
    <dependency>
      <groupId>io.quadshard</groupId>
      <artifactId>quadshard-core</artifactId>
    </dependency>
    <dependency>
      <groupId>com.google.errorprone</groupId>
      <artifactId>error_prone_annotations</artifactId>
      <version>2.42.0</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>
</project>
