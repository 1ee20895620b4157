#!/usr/bin/env bash
# Sends a few edges to dimd, and prints whom to seed. The server describes its own API.
# Usage: buf-curl.sh [HOST:PORT]
set -euo pipefail
service=http://${1:-127.0.0.1:7411}/dim.v1.InfluenceService
call() { buf curl --protocol grpc --http2-prior-knowledge -d "$2" "$service/$1"; }

call CreateGraph '{"graph": "from-buf", "settings": {"k": 1}}'
call ApplyUpdates '{"graph": "from-buf", "batch": {"updates": [
  {"putEdge": {"source": "ann", "target": "bo"}}, {"putEdge": {"source": "ann", "target": "cy"}}]}}'
call GetSeeds '{"graph": "from-buf"}'
