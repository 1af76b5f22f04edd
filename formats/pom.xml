<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.quadshard</groupId>
    <artifactId>quadshard</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>quadshard-formats</artifactId>
  <description>Users' files, in and out: CSV, GeoJSON, GPX, WKT and Redis GEO keys.</description>

  <dependencies>
    <dependency>
      <groupId>io.quadshard</groupId>
      <artifactId>quadshard-proto</artifactId>
    </dependency>
    <dependency>
      <groupId>com.fasterxml.jackson.core</groupId>
      <artifactId>jackson-databind</artifactId>
      <version>2.22.3</version>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
      <version>4.7.7</version>
    </dependency>
    <dependency>
      <groupId>redis.clients</groupId>
      <artifactId>jedis</artifactId>
      <version>7.5.3</version>
    </dependency>
  </dependencies>
</project>
