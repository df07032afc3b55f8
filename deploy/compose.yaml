# UNTRIED: these containers have never been started. docs/installing.md says what goes into .env beside this file.
name: dsx

x-part: &part
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped
  stop_grace_period: 60s
  environment:
    DATABASE_URL: postgresql://dsx:${POSTGRES_PASSWORD:?set it in .env}@postgres/dsx
    REDIS_URL: redis://redis:6379/0
    DSX_KEY: ${DSX_KEY:?set it in .env}
  env_file: .env # any other setting
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  web:
    <<: *part
    command: [run, web, --host, 0.0.0.0]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python3, -c, "import urllib.request as web; web.urlopen('http://localhost:8000/healthz')"]
      start_period: 60s
  scheduler:
    <<: *part
    command: [run, scheduler]
  poll:
    <<: *part
    command: [run, poll]
  compute:
    <<: *part
    command: [run, compute]
  alerts:
    <<: *part
    command: [run, alerts]
  listener:
    <<: *part
    command: [run, listener]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: dsx
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=dsx]
      interval: 5s
      start_period: 60s
  redis: # holds nothing that the database cannot queue again
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  database:
