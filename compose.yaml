# The App with PostgreSQL. Put the App's credentials, WORKTRAIN_ADMIN_TOKEN and POSTGRES_PASSWORD in .env.
services:
  app:
    build: .
    # With a public address for webhooks, leave out --poll.
    command: [start, --poll]
    env_file: .env
    environment:
      HOST: 0.0.0.0
      PORT: "3000"
      DATABASE_URL: postgres://worktrain@db/worktrain
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    ports: ["127.0.0.1:3000:3000"]
    depends_on:
      db: { condition: service_healthy }
    read_only: true
    restart: unless-stopped
    stop_grace_period: 1m

  db:
    image: postgres:17
    environment:
      POSTGRES_USER: worktrain
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    healthcheck:
      test: [CMD, pg_isready, --host, localhost, --username, worktrain]
      interval: 5s
    volumes: ["db:/var/lib/postgresql/data"]
    restart: unless-stopped

volumes:
  db:
