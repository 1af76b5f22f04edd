# From the project's root: docker build -f deploy/Dockerfile -t quadshard .
FROM maven:3-eclipse-temurin-17 AS build
WORKDIR /source
COPY . .
RUN ./quadshard --version

FROM eclipse-temurin:25-jre
COPY --from=build /source/quadshard /opt/quadshard/
COPY --from=build /source/target/launcher/lib /opt/quadshard/lib
ENV PATH=/opt/quadshard:$PATH JAVA_OPTS=-XX:MaxRAMPercentage=60
# Makes the ahead-of-time cache, which belongs to this very JVM.
RUN (quadshard warm-up || true) && mkdir /data && chown 10001:10001 /data
USER 10001:10001
VOLUME /data
EXPOSE 7420 7421 7430 7431
ENTRYPOINT ["quadshard"]
CMD ["--help"]
