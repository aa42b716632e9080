# Settings come from a file .env beside this one. docs/running/operations.md has the steps.
# Put a value with $ or # in single quotes there, or Compose changes it: POSTGRES_PASSWORD='pa$$word'
name: auctionhouse

# A name with no value is passed on from the shell or .env, if it is set there.
x-proxies: &proxies
  HTTP_PROXY:
  HTTPS_PROXY:
  NO_PROXY:
  http_proxy:
  https_proxy:
  no_proxy:

x-environment: &environment
  <<: *proxies
  SSL_CERT_FILE: ${SSL_CERT_FILE:+/run/secrets/authorities}
  AUCTIONHOUSE_DATABASE_URL: postgresql://auctionhouse@database/auctionhouse
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
  AUCTIONHOUSE_KEYS_DIR: /keys
  AUCTIONHOUSE_PUBLIC_URL:
  AUCTIONHOUSE_TRUSTED_PROXIES:
  AUCTIONHOUSE_RATE_LIMIT:
  AUCTIONHOUSE_METRICS_PORT: "9100"
  AUCTIONHOUSE_LOG_LEVEL:
  AUCTIONHOUSE_SOLVER:
  AUCTIONHOUSE_SOLVER_MEMORY_MB:
  AUCTIONHOUSE_WORKER_CORES:
  AUCTIONHOUSE_WORKER_TIMEOUT:
  AUCTIONHOUSE_RETENTION_DAYS:
  AUCTIONHOUSE_SMTP_URL:
  AUCTIONHOUSE_MAIL_FROM:
  AUCTIONHOUSE_SMTP_OAUTH_TOKEN_URL:
  AUCTIONHOUSE_SMTP_OAUTH_CLIENT_ID:
  AUCTIONHOUSE_SMTP_OAUTH_CLIENT_SECRET:
  AUCTIONHOUSE_SMTP_OAUTH_SCOPE:
  AUCTIONHOUSE_OPERATOR_CONTACT:
  AUCTIONHOUSE_OIDC_ISSUER:
  AUCTIONHOUSE_OIDC_CLIENT_ID:
  AUCTIONHOUSE_OIDC_CLIENT_SECRET:

x-auctionhouse: &auctionhouse
  build:
    context: .
    args: *proxies
    secrets: [authorities]
  secrets: [authorities]
  environment: *environment
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-running: &running
  <<: *auctionhouse
  restart: unless-stopped
  stop_grace_period: 30s
  volumes: ["keys:/keys:ro"]
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  database:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: auctionhouse
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the server that runs during the first set-up listens only on a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=auctionhouse]
      interval: 2s
      retries: 30

  # The only one that may write the keys, so it also runs the operator's commands.
  migrate:
    <<: *auctionhouse
    command: [migrate]
    volumes: ["keys:/keys"]
    healthcheck:
      disable: true
    depends_on:
      database:
        condition: service_healthy

  api:
    <<: *running
    command: [serve, --no-worker]
    ports: ["127.0.0.1:8000:8000"]

  worker:
    <<: *running
    command: [worker]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - >-
          import http.client as h; c = h.HTTPConnection('127.0.0.1', 9100); c.request('GET', '/metrics');
          exit(b'auctionhouse_own_worker_alive 1.0' not in c.getresponse().read().splitlines())
      interval: 15s
      # It may have to compile the solver first.
      start_period: 5m

secrets:
  # No secret, but this way a file of the host reaches both the build and the containers.
  authorities:
    file: ${SSL_CERT_FILE:-docker/no-authorities.pem}

volumes:
  database:
  keys:
