# Three replicas on three NATS servers, with TLS and tokens. Run secrets.sh first. For shards, add
# DIMD_SHARD: 1/3, 2/3 and 3/3 beside DIMD_ADVERTISE before the first start.
name: dimd-cluster

x-nats: &nats
  image: nats:2.12.15-alpine
  command: [--config, /run/nats.conf]
  configs: [{source: nats, target: /run/nats.conf}]
  secrets: [ca.crt, nats.crt, nats.key]
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped

x-dimd: &dimd
  image: dimd:latest
  pull_policy: never
  command: [--config, /run/dimd.toml]
  configs: [{source: dimd, target: /run/dimd.toml}]
  secrets: [ca.crt, dimd.crt, dimd.key, tokens, peer-token]
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 40s

# For the image's health check.
x-dimctl: &dimctl
  DIMCTL_TLS_CA: /run/secrets/ca.crt
  DIMCTL_TLS_SERVER_NAME: dimd

services:
  nats-1.nats:
    <<: *nats
    environment: {SERVER_NAME: nats-1}
    volumes: ["nats-1:/data"]
  nats-2.nats:
    <<: *nats
    environment: {SERVER_NAME: nats-2}
    volumes: ["nats-2:/data"]
  nats-3.nats:
    <<: *nats
    environment: {SERVER_NAME: nats-3}
    volumes: ["nats-3:/data"]
  dimd-1:
    <<: *dimd
    environment: {<<: *dimctl, DIMD_ADVERTISE: "dimd-1:7411"}
    ports: ["7421:7411"]
    volumes: ["dimd-1:/var/lib/dimd", "backups-1:/var/backups/dimd"]
  dimd-2:
    <<: *dimd
    environment: {<<: *dimctl, DIMD_ADVERTISE: "dimd-2:7411"}
    ports: ["7422:7411"]
    volumes: ["dimd-2:/var/lib/dimd", "backups-2:/var/backups/dimd"]
  dimd-3:
    <<: *dimd
    environment: {<<: *dimctl, DIMD_ADVERTISE: "dimd-3:7411"}
    ports: ["7423:7411"]
    volumes: ["dimd-3:/var/lib/dimd", "backups-3:/var/backups/dimd"]

configs:
  nats: {file: nats.conf}
  dimd: {file: dimd.toml}

secrets:
  ca.crt: {file: secrets/ca.crt}
  nats.crt: {file: secrets/nats.crt}
  nats.key: {file: secrets/nats.key}
  dimd.crt: {file: secrets/dimd.crt}
  dimd.key: {file: secrets/dimd.key}
  tokens: {file: secrets/tokens}
  peer-token: {file: secrets/peer-token}

volumes:
  nats-1:
  nats-2:
  nats-3:
  dimd-1:
  dimd-2:
  dimd-3:
  backups-1:
  backups-2:
  backups-3:
