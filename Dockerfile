FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY app app
COPY migrations migrations
COPY --chmod=755 docker/portable-cpu /usr/local/bin/
# A firm's proxy may show pip a certificate of the firm's own authority.
RUN --mount=type=secret,id=authorities \
    cp /etc/ssl/certs/ca-certificates.crt /tmp/trusted.pem \
    && if [ -f /run/secrets/authorities ]; then cat /run/secrets/authorities >> /tmp/trusted.pem; fi \
    && python -m venv --without-pip /opt/auctionhouse \
    && PIP_CERT=/tmp/trusted.pem python -m pip --python /opt/auctionhouse/bin/python install --no-cache-dir --constraint constraints.txt .
# The solver is compiled twice: for any processor, and for those with AVX2.
RUN NUMBA_CPU_NAME=generic portable-cpu /opt/auctionhouse/bin/python -c "from auctionhouse.solver import warm_up; warm_up()" \
    && portable-cpu /opt/auctionhouse/bin/python -c "from auctionhouse.solver import warm_up; warm_up()"

FROM python:3.11-slim-bookworm
RUN install -d -o 10001 -g 10001 -m 700 /data /keys \
    && useradd --uid 10001 --no-create-home --home-dir /data auctionhouse
COPY --from=build /usr/local/bin/portable-cpu /usr/local/bin/
COPY --from=build /opt/auctionhouse /opt/auctionhouse
ENV PATH=/opt/auctionhouse/bin:$PATH \
    XDG_CACHE_HOME=/tmp \
    AUCTIONHOUSE_DATA_DIR=/data \
    AUCTIONHOUSE_HOST=0.0.0.0 \
    AUCTIONHOUSE_PORT=8000
USER 10001:10001
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', os.environ['AUCTIONHOUSE_PORT']); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["portable-cpu", "auctionhouse"]
CMD ["serve"]
