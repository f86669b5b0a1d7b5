#!/usr/bin/env bash
# Builds Downwind and runs the named benchmarks, or else those of speed and memory.
# Keep the machine otherwise idle. With --avx2 first, nothing uses AVX-512.
set -euo pipefail
cd "$(dirname "$0")"
# shellcheck source=scripts/prepare.sh
source scripts/prepare.sh

avx512=ON
if [ "${1-}" = --avx2 ]; then
    shift
    avx512=OFF build_dir=$root/build-avx2
    export GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX512F,-AVX512VL # for memcpy and the like
fi

install_for_building libcmocka-dev libsundials-dev openfoam git \
    python3-numpy python3-vtk9 python3-websockets valgrind
build -DDOWNWIND_TESTS=ON -DDOWNWIND_AVX512=$avx512
cmake --build "$build_dir" --target bench_chemistry_scalar >/dev/null
DOWNWIND_BUILD=$build_dir PYTHONPATH=tests exec /usr/bin/python3 -m bench "$@"
