# nginx in front of two replicas that share a Redis cache: `docker compose up --build`, then port 8080.
services:
  proxy:
    image: nginx:1.28-alpine
    ports: ["8080:8080"]
    volumes: ["./deploy/nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
    depends_on:
      agescope: { condition: service_healthy }
    restart: unless-stopped

  agescope:
    build: .
    deploy: { replicas: 2 }
    environment:
      AGESCOPE_REDIS_URL: redis://redis:6379/0
      AGESCOPE_PROXIES: "1"
      AGESCOPE_WORKERS: "2"
      AGESCOPE_URL_PREFIX: ${AGESCOPE_URL_PREFIX:-/}
      AGESCOPE_CUSTOM_MODELS: ${AGESCOPE_CUSTOM_MODELS:-1}
    read_only: true
    tmpfs: ["/cache:mode=1777,size=512m"]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    depends_on: [redis]
    restart: unless-stopped

  redis:
    image: redis:7-alpine
    command: ["redis-server", "--maxmemory", "256mb", "--maxmemory-policy", "allkeys-lru", "--save", ""]
    restart: unless-stopped
