# shellcheck shell=bash
# Sanitized builds and their settings, for run.sh here and .ci/sanitize. Source it, do not run it.

# shellcheck source=scripts/prepare.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/prepare.sh"

fuzzing=$root/tests/fuzz
sanitized=$root/build-address

# The sources whose words make each fuzzer's dictionary.
declare -A vocabulary=(
    [scenario]="solver/scenario/schema/parameters.c"
    [kpp]="solver/chemistry/kpp/kpp.c solver/chemistry/kpp/syntax/inlined_code.c solver/chemistry/kpp/rate_law.c"
    [weather]="solver/weather/station/s*.c solver/io/table/*.c solver/io/table/cells/*.c solver/base/datetime_parse.c"
    [emissions]="solver/emissions/emission_*.c solver/io/aermod/*.c solver/scenario/derive/receptors/receptor_list.c solver/io/table/t*.c solver/io/table/cells/table_units.c"
    [aermod]="solver/scenario/import/*.c solver/io/aermod/*.c"
    [gmsh]="solver/mesh/coarse/gmsh*.c"
    [journal]="server/store/journal.c solver/scenario/schema/parameters.c"
    [checkpoint]="solver/run/checkpoint.c"
    [snapshot]="server/worker/frame_metadata.c"
    [websocket]="server/gateway/stream/stream_commands.c server/control/commands/actions.c viz/views/view_parse.c"
)

export UBSAN_OPTIONS=print_stacktrace=1 LSAN_OPTIONS=print_suppressions=0

install_for_sanitizing() {
    install_for_building clang libclang-rt-dev libcmocka-dev lld llvm python3-websockets
}

# build_with FOLDER FLAGS TARGET...
build_with() {
    mkdir -p "$1"
    local flags="-gline-tables-only -fno-omit-frame-pointer -Wno-pass-failed $2" log=$1/build.log
    if ! {
        CC=clang CXX=clang++ cmake -S "$root" -B "$1" -G Ninja -DCMAKE_BUILD_TYPE=None \
            -DDOWNWIND_DASHBOARD=OFF -DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=lld \
            -DCMAKE_C_FLAGS="$flags" -DCMAKE_CXX_FLAGS="$flags" &&
            cmake --build "$1" --parallel "${JOBS:-$(nproc)}" --target "${@:3}"
    } >"$log" 2>&1; then
        tail -n 60 "$log" >&2
        return 1
    fi
}

# One build has AddressSanitizer, UBSan and the fuzzers' coverage.
build_sanitized() {
    local checks=address,undefined,float-cast-overflow,fuzzer-no-link
    build_with "$sanitized" "-O1 -fsanitize=$checks -fno-sanitize-recover=all" "$@"
}

dictionary() {
    # shellcheck disable=SC2086 # the list has patterns
    (cd "$root" && grep -ohE '"[^"%]*"' ${vocabulary[$1]}) | grep -oE '[#$]?[A-Za-z][A-Za-z0-9_-]+' |
        cat - <(printf '%s\n' 1e308 1e-308 -1 0 2147483647 9223372036854775807 null '{}' '[]') |
        sort -u | sed 's/.*/"&"/'
}

# fuzz NAME CORPUS [OPTION...]: starts from the seeds and CORPUS, and adds to that. An input that
# shows a fault is left beside it.
fuzz() {
    mkdir -p "$2"
    dictionary "$1" >"$2.words"
    # Files in memory need not wait for the disk. The stream's server has always something allocated.
    TMPDIR=/dev/shm "$sanitized/fuzz_$1" "$2" "$fuzzing/seeds/$1" -dict="$2.words" \
        -artifact_prefix="$2-" -max_len=2048 -timeout=60 -print_funcs=0 \
        -detect_leaks="$([ "$1" = websocket ] && echo 0 || echo 1)" "${@:3}"
}
