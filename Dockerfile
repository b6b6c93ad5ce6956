# Any base with Python 3.11 or later and its venv module will do.
ARG BASE=python:3.11-slim
FROM ${BASE} AS build
RUN python3 -m venv /opt/agescope
WORKDIR /source
COPY requirements.txt .
RUN /opt/agescope/bin/pip install --no-cache-dir --requirement requirements.txt \
    && cd /opt/agescope/lib/python3*/site-packages \
    && find numba pandas scipy -name tests -type d -prune -exec rm -r {} +
COPY . .
RUN /opt/agescope/bin/pip install --no-cache-dir --no-deps .

FROM ${BASE}
# Kernels are compiled for this processor, not for the machine that builds the image. `generic` runs on all;
# `--build-arg CPU=x86-64-v3` is faster where every host has AVX2.
ARG CPU=generic
ENV PATH=/opt/agescope/bin:$PATH \
    NUMBA_CPU_NAME=${CPU} \
    NUMBA_CPU_FEATURES="" \
    AGESCOPE_CACHE_DIR=/cache \
    AGESCOPE_HOST=0.0.0.0 \
    PYTHONUNBUFFERED=1
COPY --from=build /opt/agescope /opt/agescope
COPY deploy/entrypoint /opt/agescope/bin/entrypoint
# Compiled where they will be used, then moved aside: a volume mounted on /cache would hide them.
RUN useradd --uid 10001 --no-create-home agescope \
    && agescope prepare \
    && mv /cache/kernels /opt/agescope/kernels \
    && chmod -R a+rX /opt/agescope/kernels \
    && chown agescope:0 /cache && chmod 770 /cache

USER 10001
# The library of countries' data imports Matplotlib, which needs a folder to write to.
ENV TMPDIR=/cache MPLCONFIGDIR=/cache/matplotlib
VOLUME /cache
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["python3", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ.get('AGESCOPE_PORT') or 8050)); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["entrypoint"]
CMD ["serve"]
