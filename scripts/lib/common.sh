# shellcheck shell=bash
# What every script starts with: strict mode, the root of the checkout as the
# working directory, and timed stages.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

# shellcheck source=scripts/lib/packages.sh
source scripts/lib/packages.sh

# stage TITLE COMMAND...: runs the command and prints how long it took.
stage() {
  local title=$1 start=$SECONDS
  shift
  echo "== $title" >&2
  "$@"
  echo "== $title: $((SECONDS - start)) s" >&2
}

# npm_install FOLDER [PACKAGE@VERSION...]
npm_install() {
  npm install --loglevel error --no-audit --no-fund --no-package-lock \
    --ignore-scripts --prefix "$@" >/dev/null
}

# Runs a pinned buf, which Debian does not package, from npm.
buf() {
  local version=1.76.0
  local prefix=build/tools/buf-$version
  if [[ ! -x $prefix/node_modules/.bin/buf ]]; then
    echo "Installing buf $version from npm into $prefix" >&2
    npm_install "$prefix" "@bufbuild/buf@$version" || return
  fi
  "$prefix/node_modules/.bin/buf" "$@"
}

# build PRESET [CMAKE_OPTION...] -- TARGET...
build() {
  local preset=$1 options=()
  shift
  while [[ $1 != -- ]]; do
    options+=("$1")
    shift
  done
  cmake --preset "$preset" --log-level WARNING "${options[@]}" >/dev/null
  cmake --build --preset "$preset" --parallel "$(nproc)" --target "${@:2}"
}

fail() {
  echo "$*" >&2
  exit 1
}

# await WHAT COMMAND...: waits up to three minutes for the command to succeed.
await() {
  local deadline=$((SECONDS + 180))
  until "${@:2}" &>/dev/null; do
    ((SECONDS < deadline)) || fail "Gave up waiting for $1."
    sleep 0.5
  done
}

# A TCP port that is free on loopback just now.
free_port() {
  python3 -c 'import socket
print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}
