# POSTGRES_PASSWORD=... docker compose -f docker/compose.yaml up --build --scale worker=4
services:
  certs:
    build: &build
      context: ..
      dockerfile: docker/Dockerfile
    command: [pgas-node, certs]
    volumes: ["certs:/certs"]

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: pgas
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the store}
    volumes: ["store:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=pgas]
      interval: 2s
      retries: 30

  coordinator:
    build: *build
    command: [pgas-node, coordinator, "/experiments/${EXPERIMENT:-paper/4-random-systems.yaml}"]
    environment:
      PGAS_RUN: /runs/${RUN:-run}
      PGAS_STORE: Host=postgres;Database=pgas;Username=pgas;Password=${POSTGRES_PASSWORD}
    volumes:
      - ${EXPERIMENTS:-../configs}:/experiments:ro
      - certs:/certs:ro
      - runs:/runs
    depends_on:
      certs: {condition: service_completed_successfully}
      postgres: {condition: service_healthy}
    restart: on-failure:5
    stop_grace_period: 30s

  worker:
    build: *build
    command: [pgas-node, worker, --threads, "${WORKER_THREADS:-1}"]
    volumes: ["certs:/certs:ro"]
    depends_on:
      certs: {condition: service_completed_successfully}
    restart: unless-stopped
    stop_grace_period: 30s

volumes:
  certs:
  runs:
  store:
