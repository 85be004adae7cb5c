#!/usr/bin/env bash
# The image's build stage. Leaves the program, and the packages that it needs, in the directory $1.
set -euo pipefail
source scripts/common.sh
source packaging/target.sh

if [[ ! -d node_modules/uplot ]]; then
    install_packages npm ca-certificates
    npm ci --omit=dev --ignore-scripts --no-audit --no-fund
fi

ARCH=$(dpkg --print-architecture)
release=$(cut -d . -f 1 /etc/debian_version)
CFLAGS=$(target_flags "$release") LDFLAGS=$LINKER_FLAGS \
    build build -DTURNWATCH_UPLOT_DIR="$PWD/node_modules/uplot"
install -D --strip build/turnwatch "$1/turnwatch"
libraries_needed "$release" "$1/turnwatch" >"$1/depends"
