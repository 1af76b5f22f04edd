<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.quadshard</groupId>
    <artifactId>quadshard</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>quadshard-resp</artifactId>
  <description>The ports for clients of Redis GEO and of Tile38.</description>

  <dependencies>
    <dependency>
      <groupId>io.quadshard</groupId>
      <artifactId>quadshard-router</artifactId>
    </dependency>
    <dependency>
      <groupId>io.quadshard</groupId>
      <artifactId>quadshard-formats</artifactId>
    </dependency>
  </dependencies>
</project>
