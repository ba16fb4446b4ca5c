FROM python:3.11-slim-bookworm AS build
# For partitions on Ray: --build-arg EXTRAS=[ray]
ARG EXTRAS=
COPY . /src
RUN python -m venv /opt/tidegraph \
    && /opt/tidegraph/bin/pip install --no-cache-dir "/src[avro,$(echo "${EXTRAS:-avro}" | tr -d '[]')]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/tidegraph /opt/tidegraph
COPY config/container/entrypoint /opt/entrypoint

# Numba keys its cache by CPU model. Kernels for the generic one serve every machine of the
# image's architecture. The entrypoint copies them to NUMBA_CACHE_DIR.
ENV PATH=/opt/tidegraph/bin:/usr/local/bin:/usr/bin:/bin \
    NUMBA_CPU_NAME=generic \
    NUMBA_CACHE_DIR=/tmp/kernels
RUN NUMBA_CACHE_DIR=/opt/kernels tidegraph compile

# KubeRay may start Ray in a login shell, which forgets the PATH above.
RUN if [ -e /opt/tidegraph/bin/ray ]; then ln -s /opt/tidegraph/bin/ray /usr/local/bin/; fi

RUN /usr/sbin/groupadd --gid 10001 tidegraph \
    && /usr/sbin/useradd --uid 10001 --gid 10001 --home-dir /var/lib/tidegraph tidegraph \
    && install -d -o tidegraph -g tidegraph /var/lib/tidegraph
USER 10001:10001
WORKDIR /var/lib/tidegraph
VOLUME /var/lib/tidegraph
EXPOSE 8470
ENTRYPOINT ["/bin/sh", "/opt/entrypoint"]
CMD ["run", "--config", "/etc/tidegraph/tidegraph.yaml"]
