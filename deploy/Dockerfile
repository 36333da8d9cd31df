# The server and the command line. From the root of the checkout:
#   docker build --file deploy/Dockerfile --tag retrodp .

# Any Debian 12 image.
ARG BASE_IMAGE=docker.io/library/debian:12-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /src
# The tools come first, so that their layer outlives a change to the sources.
COPY scripts/lib/packages.sh scripts/lib/
RUN bash -ec 'source scripts/lib/packages.sh; \
      install_packages "${build_packages[@]}" "${deb_packages[@]}"'
COPY . .
RUN scripts/package && mkdir /package && cp build/retrodp_*.deb /package

FROM ${BASE_IMAGE}
# The package's headers and static libraries are of no use without a compiler.
RUN --mount=type=bind,from=build,source=/package,target=/package \
    apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -qq \
         --no-install-recommends /package/*.deb ca-certificates libnetcdf19 \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/* /usr/share/doc/*/*.gz \
         /usr/include/retrodp /usr/lib/libretrodp_* /usr/lib/cmake/retrodp \
    && groupadd --gid 10001 retrodp \
    && useradd --uid 10001 --gid retrodp --home-dir /var/lib/retrodp retrodp \
    && install -d -o retrodp -g retrodp -m 700 /var/lib/retrodp

# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /var/lib/retrodp
VOLUME /var/lib/retrodp
ENV RETRODP_STORE=/var/lib/retrodp/fits.db RETRODP_LISTEN=0.0.0.0:50051
EXPOSE 50051
# The server's file of tokens is not one that a client can read.
HEALTHCHECK --interval=15s --timeout=5s --start-period=10s \
    CMD env -u RETRODP_TOKEN_FILE \
      retrodp health --server "localhost:${RETRODP_LISTEN##*:}"
CMD ["retrodp-server"]
