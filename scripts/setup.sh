#!/bin/sh
# Usage: setup.sh PACKAGE[:PROGRAM]...
# Installs those Debian packages that are missing. One whose PROGRAM is on the PATH is not missing.
set -eu

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
  echo "setup: this is not Debian, so nothing is installed. You need the equivalents of:" "${@%%:*}"
  exit 0
fi

missing=
for wanted in "$@"; do
  package=${wanted%%:*}
  if [ "$package" != "$wanted" ] && command -v "${wanted#*:}" >/dev/null; then
    continue
  fi
  dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
    missing="$missing $package"
done
if [ -z "$missing" ]; then
  echo "setup: nothing is missing"
  exit 0
fi

as_root=
if [ "$(id -u)" -ne 0 ]; then
  if ! command -v sudo >/dev/null; then
    echo "setup: there is no sudo here; as root, run: apt-get install$missing" >&2
    exit 1
  fi
  as_root=sudo
fi

echo "setup: installing$missing${as_root:+ (with sudo)}"
$as_root apt-get update -qq || echo "setup: not every package list could be updated; going on"
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing
