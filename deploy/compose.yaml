# PostgreSQL, an API server and any number of workers on one Docker host.
# docs/deployment.md shows how to make the two files under secrets/.
#   docker compose --file deploy/compose.yaml up --build --scale worker=4

x-server: &server
  image: retrodp
  depends_on:
    database:
      condition: service_healthy
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  # libpq takes a password from its environment, but from no plain file.
  command:
    - sh
    - -c
    - PGPASSWORD=$$(cat /run/secrets/database-password) exec retrodp-server

x-store: &store
  RETRODP_STORE: postgresql://retrodp@database/retrodp

services:
  database:
    image: docker.io/library/postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: retrodp
      POSTGRES_PASSWORD_FILE: /run/secrets/database-password
    secrets: [database-password]
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while it initialises, the image serves on its socket alone.
      test: [CMD, pg_isready, --host=localhost, --username=retrodp]
      interval: 2s
      retries: 30

  api:
    <<: *server
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      <<: *store
      RETRODP_ROLE: api
      RETRODP_TOKEN_FILE: /run/secrets/tokens
    secrets: [database-password, tokens]
    ports:
      - 127.0.0.1:50051:50051

  worker:
    <<: *server
    # The image is the one that `api` builds.
    pull_policy: never
    environment:
      <<: *store
      RETRODP_ROLE: worker
    secrets: [database-password]
    # A worker runs as many threads as its quota has CPUs.
    cpus: 2

secrets:
  database-password:
    file: secrets/database-password
  tokens:
    file: secrets/tokens

volumes:
  database:
