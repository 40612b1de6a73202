# The service on a Ray cluster; see docs/cluster.md. Only the service is published: whoever reaches Ray can run any code.

x-node: &node
  build: .
  init: true
  restart: unless-stopped
  # Ray's object store lives here, and Docker's default is 64 MB.
  shm_size: 1gb
  environment: &ray-settings
    RAY_AUTH_MODE: token
    RAY_AUTH_TOKEN: "${RAY_AUTH_TOKEN:?set it to a long random text}"
    RAY_ADDRESS: head:6379
    # Even with usage statistics off, a head posts one report to Ray's makers, unless this is not a URL.
    RAY_USAGE_STATS_REPORT_URL: nowhere
    # A dead node is noticed in 5 s, not 15.
    RAY_health_check_period_ms: "1000"
  healthcheck:
    test: ["CMD", "ray", "health-check", "--address=head:6379"]
    interval: 10s
    timeout: 20s
    retries: 6
    start_period: 30s

services:
  head:
    <<: *node
    # It offers no cores, so it holds only the command and the coordinator.
    command:
      - ray
      - start
      - --block
      - --head
      - --port=6379
      - --num-cpus=0
      - --object-store-memory=500000000
      - --disable-usage-stats
    volumes:
      - work:/work

  worker:
    <<: *node
    command:
      - ray
      - start
      - --block
      - --address=head:6379
      - --num-cpus=${WORKER_CPUS:-1}
      - --object-store-memory=500000000
      - --disable-usage-stats
    depends_on:
      head:
        condition: service_healthy

  service:
    <<: *node
    environment:
      <<: *ray-settings
      ISLANDSHOP_TOKEN: "${ISLANDSHOP_TOKEN:-${RAY_AUTH_TOKEN}}"
    # Ray needs its driver on a node. This one offers no cores, and joins again if the head restarts.
    command:
      - sh
      - -c
      - >-
        while true; do
        ray start --block --address=head:6379 --num-cpus=0 --object-store-memory=500000000 --disable-usage-stats;
        sleep 2; done &
        exec islandshop serve --host=0.0.0.0 --port=8000 --data=/data --address=head:6379
    ports:
      - "${ISLANDSHOP_PUBLISH:-127.0.0.1:8000}:8000"
    volumes:
      - data:/data
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/api/health')"]
      interval: 10s
      start_period: 60s
    depends_on:
      worker:
        condition: service_healthy

volumes:
  work:
  data:
