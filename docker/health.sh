#!/usr/bin/env bash
# Succeeds while the gateway's /healthz says that forces are being read. Bash alone can ask, which
# keeps curl out of the image.
set -e
exec 3<>"/dev/tcp/127.0.0.1/${TURNWATCH_HEALTH_PORT:-8080}"
printf 'GET /healthz HTTP/1.0\r\nHost: localhost\r\n\r\n' >&3
read -r -t 4 _ status _ <&3
tail -n 1 <&3
[[ $status == 200 ]]
