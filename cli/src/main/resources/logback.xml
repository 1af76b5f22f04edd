<configuration>
  <appender name="stderr" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <charset>UTF-8</charset>
      <pattern>%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} %-5level %logger{0}: %replace(%msg){'\p{Cntrl}', ' '}%n</pattern>
    </encoder>
  </appender>
  <logger name="io.quadshard" level="${QUADSHARD_LOG:-INFO}"/>
  <!-- Ratis warns of each failed call to a peer that is down. The node logs what an operator needs. -->
  <logger name="org.apache.ratis" level="${QUADSHARD_RAFT_LOG:-OFF}"/>
  <!-- It would warn of each malformed request, which its sender is told of already. -->
  <logger name="org.eclipse.jetty" level="ERROR"/>
  <root level="WARN">
    <appender-ref ref="stderr"/>
  </root>
</configuration>
