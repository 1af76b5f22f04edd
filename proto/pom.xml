<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.quadshard</groupId>
    <artifactId>quadshard</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>quadshard-proto</artifactId>
  <description>The public API: its .proto files, and the code that is generated from them.</description>

  <dependencies>
    <dependency>
      <groupId>com.google.protobuf</groupId>
      <artifactId>protobuf-java</artifactId>
    </dependency>
    <dependency>
      <groupId>io.grpc</groupId>
      <artifactId>grpc-protobuf</artifactId>
    </dependency>
    <dependency>
      <groupId>io.grpc</groupId>
      <artifactId>grpc-stub</artifactId>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>io.github.ascopes</groupId>
        <artifactId>protobuf-maven-plugin</artifactId>
        <executions>
          <!-- The descriptors with their comments, for the HTTP port's OpenAPI description. -->
          <execution>
            <id>descriptors</id>
            <goals>
              <goal>generate</goal>
            </goals>
            <configuration>
              <javaEnabled>false</javaEnabled>
              <binaryMavenPlugins combine.self="override"/>
              <outputDescriptorFile>${project.build.outputDirectory}/quadshard-api.binpb</outputDescriptorFile>
              <outputDescriptorIncludeSourceInfo>true</outputDescriptorIncludeSourceInfo>
              <incrementalCompilation>false</incrementalCompilation>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
