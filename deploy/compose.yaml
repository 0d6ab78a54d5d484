# From the project's root, make a token once. Compose reads deploy/.env for every later command.
#   echo "HOPYARD_TOKEN=$(openssl rand -hex 16)" | tee deploy/.env
#   docker compose -f deploy/compose.yaml up --build
# The live page, at http://127.0.0.1:8420, asks for the token that the first command printed.
name: hopyard

x-hopyard: &hopyard
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true

services:
  # Not published: whoever reaches a scheduler can run code on its workers.
  scheduler:
    <<: *hopyard
    command: dask scheduler --host scheduler --port 8786 --no-dashboard --dashboard-address scheduler:8787

  worker:
    <<: *hopyard
    command:
      - sh
      - -c
      - >-
        ip=$$(hostname -i) && exec dask worker tcp://scheduler:8786
        --host $$ip --no-dashboard --dashboard-address $$ip:0 --nthreads 1
    deploy:
      replicas: 3
    depends_on: [scheduler]

  hopyard:
    <<: *hopyard
    command:
      - sh
      - -c
      - >-
        python -c "import distributed; distributed.Client('tcp://scheduler:8786').wait_for_workers(3)"
        && exec hopyard run demo --cluster tcp://scheduler:8786 --api 0.0.0.0:8420 --keep-open
        --set duration=10min --set traffic.0.stop=10min
    environment:
      HOPYARD_TOKEN: &token ${HOPYARD_TOKEN:?make a token, as the top of deploy/compose.yaml says}
    ports: ["127.0.0.1:8420:8420"]
    volumes: ["runs:/home/hopyard"]
    depends_on: [worker]

  prometheus:
    image: prom/prometheus:v2.53.0
    volumes:
      - ./prometheus/compose.yml:/etc/prometheus/prometheus.yml:ro
      - ./prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro
    # Its own user writes the token's file. A Compose secret may be readable by root alone.
    environment:
      HOPYARD_TOKEN: *token
    entrypoint:
      - sh
      - -c
      - >-
        umask 077 && printf %s "$$HOPYARD_TOKEN" > /tmp/token
        && exec prometheus --config.file=/etc/prometheus/prometheus.yml --storage.tsdb.path=/prometheus
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:11.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      HOPYARD_DASHBOARDS: /etc/hopyard/dashboards
      HOPYARD_PROMETHEUS: http://prometheus:9090
    volumes:
      - ../dashboards/grafana/provisioning:/etc/grafana/provisioning:ro
      - ../dashboards/grafana/dashboards:/etc/hopyard/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]

volumes:
  runs:
