"""The processor's name, and the vector path that the program takes on it."""

from pathlib import Path

from support.program import PROGRAM


def fact(name: str) -> str:
    lines = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
    return next((value.strip() for key, _, value in lines if key.strip() == name), "")


def is_built_for_avx512() -> bool:
    return "DOWNWIND_AVX512:BOOL=OFF" not in PROGRAM.with_name("CMakeCache.txt").read_text()


def vector_path() -> str:
    flags = fact("flags").split()
    if "avx512f" in flags and is_built_for_avx512():
        return "AVX-512"
    return "AVX2" if "avx2" in flags else "plain code"
