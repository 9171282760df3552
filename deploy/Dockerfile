# From the repository's root: docker build -f deploy/Dockerfile -t regiomet:0.1.0 .
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
# Extras of the package to install too, such as "files" for Parquet and NetCDF output.
ARG EXTRAS=""
WORKDIR /src
COPY pyproject.toml README.md constraints.txt ./
COPY kernels kernels
COPY stream stream
RUN python -m venv --without-pip /opt/regiomet \
    && pip --python /opt/regiomet/bin/python install --no-cache-dir -c constraints.txt ".${EXTRAS:+[$EXTRAS]}"
COPY deploy/entrypoint.sh /opt/regiomet/bin/entrypoint
COPY deploy/compile_kernels.py ./
RUN NUMBA_CACHE_DIR=/opt/regiomet/kernels sh /opt/regiomet/bin/entrypoint python compile_kernels.py \
    && chmod -R a+rX /opt/regiomet

FROM ${BASE}
LABEL org.opencontainers.image.title="regiomet" \
      org.opencontainers.image.description="Hourly SYNOP reports in, the weather at your own locations out"
COPY --from=build /opt/regiomet /opt/regiomet
# A feed remembers here what it has sent. A new volume takes over the folder's owner.
RUN install -d -o 10001 -g 10001 /var/lib/regiomet
ENV PATH=/opt/regiomet/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    REGIOMET_HOST=0.0.0.0 \
    REGIOMET_STATE_DIR=/var/lib/regiomet
USER 10001:10001
EXPOSE 8080
ENTRYPOINT ["sh", "/opt/regiomet/bin/entrypoint", "regiomet"]
CMD ["serve"]
