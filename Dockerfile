FROM debian:bookworm-slim AS build
WORKDIR /src
COPY . .
RUN deploy/package.sh

FROM debian:bookworm-slim
COPY --from=build /src/build/dimd_*.deb /tmp/
# A fixed user id lets volumes be prepared for it.
RUN groupadd --gid 7411 dimd \
    && useradd --uid 7411 --gid dimd --home-dir /var/lib/dimd --shell /usr/sbin/nologin dimd \
    && apt-get update \
    && apt-get install -y --no-install-recommends /tmp/dimd_*.deb \
    && rm -rf /tmp/dimd_*.deb /var/lib/apt/lists/*
USER 7411:7411
# The server refuses this address until it is given TLS with authentication, or --insecure.
ENV DIMD_DATA_DIR=/var/lib/dimd/data DIMD_LISTEN=0.0.0.0:7411
VOLUME /var/lib/dimd
EXPOSE 7411
# With TLS, dimctl takes its settings from the DIMCTL_ variables.
HEALTHCHECK --interval=15s --timeout=5s --start-period=10m CMD ["dimctl", "--timeout", "4", "health"]
ENTRYPOINT ["dimd"]
