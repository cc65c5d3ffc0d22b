#!/bin/sh
# Installs or upgrades loadd from this clone: sudo systemd/install.sh [--help]
# `loadd install` needs only the standard library, so the system's own Python can start it.
set -eu
PYTHONPATH=$(dirname "$(dirname "$(readlink -f "$0")")")
export PYTHONPATH
if ! /usr/bin/python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    echo "loadd needs Python 3.11 or newer. Use Raspberry Pi OS Bookworm or Trixie." >&2
    exit 1
fi
exec /usr/bin/python3 -B -P -m loadd install "$@"
