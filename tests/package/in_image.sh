#!/usr/bin/env bash
# Runs the compose file's simulator, gateway and broker script, with its config and passwords.
# scripts/test-image gives it a network and process list of its own, which end with it.
# Usage: in_image.sh PASSWORD_FILE BUILDAH...
set -euo pipefail
source tests/package/checks.sh
set -a
# shellcheck source=/dev/null
source "$1"
set +a
shift
buildah=("$@")
ip link set lo up
mount -t tmpfs none /mnt

container=$("${buildah[@]}" from --pull-never turnwatch)
echo "127.0.0.1 localhost broker simulator" >/mnt/hosts
install -d -o 10001 -g 10001 /mnt/state
in_image() {
    "${buildah[@]}" run --no-hosts --env MQTT_PASSWORD="$MQTT_GATEWAY_PASSWORD" \
        --env PAGE_TOKEN="$PAGE_TOKEN" --volume /mnt/hosts:/etc/hosts:ro \
        --volume "$PWD/docker/gateway.yaml:/etc/turnwatch/turnwatch.yaml:ro" \
        --volume /mnt/state:/var/lib/turnwatch "$container" -- "$@" </dev/null
}

check "it does not run as root" prints '^10001$' in_image id -u
check "it is unhealthy with no gateway" not in_image turnwatch-health

mkdir /mnt/broker
TMPDIR=/mnt PATH=$PATH:/usr/sbin \
    docker/broker.sh config/examples/mosquitto/turnwatch.acl /mnt/broker 2>/dev/null &
in_image turnwatch run /etc/turnwatch/turnwatch.yaml &
check "the page answers" eventually prints 'not being read' in_image turnwatch-health
check "it is unhealthy with no lathe" not in_image turnwatch-health

in_image turnwatch simulate --listen 0.0.0.0:5020 >/dev/null &
check "it is healthy with the lathe" eventually in_image turnwatch-health
check "predictions pass through the broker" eventually prints 'prediction .*Ra [0-9]' \
    in_image turnwatch watch /etc/turnwatch/turnwatch.yaml --seconds 3
check "commands are obeyed" in_image turnwatch send /etc/turnwatch/turnwatch.yaml tool_change
check "the broker wants a password" prints 'not authorised' in_image turnwatch watch --seconds 3
