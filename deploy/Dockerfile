# UNTRIED: this image has never been built. See docs/installing.md.
# From the top of the checkout: docker build --file deploy/Dockerfile --tag datastore-explorer .
FROM debian:trixie-slim AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        ca-certificates gcc libc6-dev libyang-dev pkg-config python3-dev python3-venv
COPY . /source
RUN python3 -m venv /opt/dsx \
    && /opt/dsx/bin/pip install --no-cache-dir --constraint /source/constraints.txt '/source[postgresql]'

FROM debian:trixie-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates libyang3 python3 tzdata valkey-server \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --home-dir /var/lib/dsx --shell /usr/sbin/nologin dsx \
    && install --directory --owner dsx --group dsx --mode 700 /var/lib/dsx
COPY --from=build /opt/dsx /opt/dsx
ENV PATH=/opt/dsx/bin:$PATH DSX_HOME=/var/lib/dsx
USER dsx
VOLUME /var/lib/dsx
EXPOSE 8000
ENTRYPOINT ["dsx"]
CMD ["serve", "--host", "0.0.0.0"]
