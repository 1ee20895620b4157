#!/usr/bin/env bash
# Makes the certificates and tokens of compose.yaml and kubernetes.yaml, in a new folder. The
# certificates last for two years. The key of their authority is not kept.
# Usage: deploy/cluster/secrets.sh [FOLDER]
set -euo pipefail

folder=${1:-$(dirname "${BASH_SOURCE[0]}")/secrets}
# Only the folder is private, as the containers' users must read the files that are mounted.
mkdir -m 700 "$folder"
cd "$folder"

# certify NAME [OPTION...]
certify() {
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 730 \
    -subj "/CN=$1" -keyout "$1.key" -out "$1.crt" "${@:2}" 2>&1 | sed '/^-----$/d' >&2
}
signed=(-CA ca.crt -CAkey ca.key -addext "basicConstraints=critical,CA:FALSE")
certify ca
certify dimd "${signed[@]}" -addext subjectAltName=DNS:dimd,DNS:localhost
certify nats "${signed[@]}" \
  -addext subjectAltName=DNS:nats-1.nats,DNS:nats-2.nats,DNS:nats-3.nats,DNS:localhost
rm ca.key

openssl rand -hex 24 >peer-token
openssl rand -hex 24 >admin-token
printf '%s admin:*\n' "$(<peer-token)" "$(<admin-token)" >tokens
chmod 644 ./*
