# One image for the controller, the Dask scheduler and its workers. From the project's root:
#   docker build -f deploy/Dockerfile -t hopyard .
FROM python:3.11-slim

COPY pyproject.toml README.md /src/
COPY controller /src/controller
COPY dashboards /src/dashboards
COPY emulator /src/emulator
COPY hopyard /src/hopyard
COPY node_daemon /src/node_daemon
RUN pip install --no-cache-dir "/src[cluster]" && useradd --create-home --uid 1000 hopyard

USER 1000
WORKDIR /home/hopyard
ENV PYTHONUNBUFFERED=1
EXPOSE 8420
CMD ["hopyard", "--help"]
