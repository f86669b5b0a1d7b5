# shellcheck shell=bash
# Installing and building, for run.sh, test.sh and .ci/run. Source it, do not run it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_dir=$root/build

# Installs those of the named Debian packages that are missing.
install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not a Debian system, so nothing is installed. It needs the like of: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        if [ "$(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null)" != installed ]; then
            missing+=("$package")
        fi
    done
    [ ${#missing[@]} -gt 0 ] || return 0

    [ "$(id -u)" -eq 0 ] || as_root=(sudo)
    if [ ${#as_root[@]} -gt 0 ] && ! command -v sudo >/dev/null; then
        echo "Some packages are missing, and there is no sudo. Have root run this, then try again:" >&2
        echo "  apt-get update && apt-get install --no-install-recommends ${missing[*]}" >&2
        return 1
    fi
    echo "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
}

# Installs what the program needs, and any packages named.
install_for_building() {
    local node=()
    command -v npm >/dev/null || node=(nodejs npm) # any Node.js from 18 on will do
    install_packages ca-certificates cmake fonts-dejavu-core g++ gcc gmt-gshhg-high libcairo2-dev \
        libcsv-dev libeccodes-dev libexpat1-dev libgdal-dev libicu-dev libjansson-dev \
        liblpsolve55-dev libmicrohttpd-dev libminizip-dev libnetcdf-dev libopenmpi-dev libpng-dev \
        libproj-dev libtrilinos-zoltan-dev libvtk9-dev libwslay-dev libzmq3-dev lp-solve \
        nettle-dev ninja-build openmpi-bin pkg-config zlib1g-dev "${node[@]}" "$@"
}

# Brings $build_dir up to date, passing any arguments to CMake. Says little unless it fails.
build() {
    local log=$build_dir/build.log
    [ -x "$build_dir/downwind" ] || echo "Building Downwind; the first time takes a minute or two." >&2
    mkdir -p "$build_dir"
    if [ ! -f "$build_dir/cmake_install.cmake" ]; then # CMake has yet to succeed here
        rm -f "$build_dir/CMakeCache.txt"
        set -- -G Ninja -DDOWNWIND_TESTS=OFF "$@"
    fi
    if ! {
        { [ $# -eq 0 ] || cmake -S "$root" -B "$build_dir" "$@"; } &&
            cmake --build "$build_dir" --parallel "$(nproc)"
    } >"$log" 2>&1; then
        tail -n 60 "$log" >&2
        echo "The build failed; all of its output is in $log" >&2
        return 1
    fi
}
