#!/usr/bin/env bash
# Gradescope runs this once, to build its image. chalkvm is in the zip, so nothing is fetched for it.
set -euo pipefail
cd "$(dirname "$0")"

chmod -R +x bin
bin/chalkvm --version

if [ -f assignment/setup.sh ]; then
    cd assignment
    bash setup.sh
fi
