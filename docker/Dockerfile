# Build from the repository's root: docker build -f docker/Dockerfile -t turnwatch .
# BASE may be any image of Debian 12 or 13.
ARG BASE=docker.io/library/debian:bookworm-slim

FROM $BASE AS build
WORKDIR /source
# The tools come first, so that their layer outlasts a change to the code.
COPY scripts/common.sh scripts/
RUN bash -c 'source scripts/common.sh && install_packages "${BUILD_PACKAGES[@]}" dpkg-dev'
COPY . .
RUN docker/build.sh /out

FROM $BASE
COPY --from=build /out/depends /tmp/depends
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get satisfy -y -qq --no-install-recommends \
        "$(cat /tmp/depends)" ca-certificates \
    && apt-get clean \
    && rm -rf /tmp/depends /var/lib/apt/lists/* \
    && groupadd --gid 10001 turnwatch \
    && useradd --uid 10001 --gid turnwatch --no-log-init --home-dir /var/lib/turnwatch turnwatch \
    && install -d -m 750 -o turnwatch -g turnwatch /var/lib/turnwatch
COPY --from=build /out/turnwatch /usr/bin/
COPY docker/health.sh /usr/bin/turnwatch-health
COPY packaging/debian/copyright /usr/share/doc/turnwatch/

USER 10001:10001
VOLUME /var/lib/turnwatch
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=15s CMD ["turnwatch-health"]
ENTRYPOINT ["turnwatch"]
CMD ["run", "/etc/turnwatch/turnwatch.yaml"]
