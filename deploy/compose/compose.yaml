# dimd with Prometheus. Both publish their ports on the host's loopback only, which is why dimd may
# run here without TLS: docs/operations.md says how to open it up.
name: dimd
services:
  dimd:
    build: ../..
    image: dimd:latest
    environment:
      DIMD_INSECURE: "true"
      DIMD_METRICS_LISTEN: 0.0.0.0:7412
      DIMD_BACKUP_DIR: /var/backups/dimd
    ports:
      - 127.0.0.1:7411:7411
    volumes:
      - data:/var/lib/dimd
      - backups:/var/backups/dimd
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 40s
  prometheus:
    image: prom/prometheus:v2.53.0
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../monitoring/alerts.yaml:/etc/monitoring/alerts.yaml:ro
      - metrics:/prometheus
    restart: unless-stopped
volumes:
  data:
  backups:
  metrics:
