#!/bin/sh
# Runs its arguments with the kernels that were compiled when the image was built.
set -eu
home=$(dirname "$(dirname "$0")")

# numba keeps compiled code for one exact processor model. Compiling for the level that
# x86 servers have shared since about 2015 lets the builder's code run on the cluster's nodes.
has() { grep -qsw "$1" /proc/cpuinfo; }
if [ -z "${NUMBA_CPU_NAME:-}" ] && has avx2 && has fma && has bmi2; then
    export NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES=
fi

# numba will not read a cache that it cannot write to, and the image is read-only.
if [ -z "${NUMBA_CACHE_DIR:-}" ]; then
    export NUMBA_CACHE_DIR="${TMPDIR:-/tmp}/regiomet-kernels"
    { mkdir -p "$NUMBA_CACHE_DIR" && cp -R "$home/kernels/." "$NUMBA_CACHE_DIR"; } ||
        echo "regiomet: cannot fill $NUMBA_CACHE_DIR, so the kernels are compiled at every start" >&2
fi

export PATH="$home/bin:$PATH"
exec "$@"
