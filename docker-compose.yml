# `docker compose up` serves on 8080.
# `docker compose --profile scaled up nginx` serves on 8081, from replicas behind nginx.
x-runlength: &runlength
  build: .
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 65s
  cpus: 2
  mem_limit: 512m
  pids_limit: 1024
  environment:
    # Passed on only where they are set.
    - RUNLENGTH_API_KEYS
    - RUNLENGTH_CORS_ORIGINS

services:
  runlength:
    <<: *runlength
    ports: ["8080:8080"]

  replica:
    <<: *runlength
    profiles: [scaled]
    scale: 2

  nginx:
    profiles: [scaled]
    image: nginx:1.28-alpine
    user: "101:101"
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    # It counts towards the memory limit. No body or reply is written there.
    tmpfs: ["/tmp:size=8m"]
    cpus: 1
    mem_limit: 256m
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]
    ports: ["8081:8081"]
    depends_on:
      replica:
        condition: service_healthy
