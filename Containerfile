# Run "npm run package:server" first. docs/containers.md says how to run the image.
ARG BASE=debian:bookworm-slim
FROM $BASE

# A fixed id, so that a volume keeps its owner from one image to the next.
RUN groupadd --system --gid 953 nameplate \
 && useradd --system --uid 953 --gid 953 --home-dir /var/lib/nameplate --shell /usr/sbin/nologin nameplate \
 && install -d -o nameplate -g nameplate -m 700 /var/lib/nameplate

# Docker gives added capabilities to root alone, so the runtime carries the one that it needs for ports 53 and 67.
RUN --mount=type=bind,source=release,target=/mnt \
    { dpkg --status libcap2-bin libgssapi-krb5-2 >/dev/null \
      || { apt-get update && apt-get install -y --no-install-recommends libcap2-bin libgssapi-krb5-2; }; } \
 && dpkg --install /mnt/nameplate-server_*.deb \
 && setcap cap_net_bind_service=+ep /usr/lib/nameplate/bin/node \
 && rm -rf /var/lib/apt/lists/*

ENV NAMEPLATE_DATA=/var/lib/nameplate
VOLUME /var/lib/nameplate
USER 953:953
EXPOSE 53/udp 53/tcp 67/udp 547/udp
HEALTHCHECK --start-period=2m CMD ["nameplate", "health"]
ENTRYPOINT ["nameplate"]
CMD ["serve", "--tolerate-ports"]
