"""Earlier versions of the program, built once from this repository's history, beside today's."""

import os
import subprocess
import sys
from pathlib import Path

from bench.processor import is_built_for_avx512
from support.program import PROGRAM, ROOT

RELEASED = "d4f0ba5"  # version 0.1.0
UNTUNED = "72b84c0"  # all the physics of version 0.2.0, before the work on its speed
VARIABLES = {RELEASED: "DOWNWIND_RELEASED", UNTUNED: "DOWNWIND_UNTUNED"}


def git(*arguments: str) -> bytes:
    result = subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True)
    if result.returncode != 0:
        sys.exit("this benchmark needs a clone with the whole history; git says: "
                 + result.stderr.decode().strip())
    return result.stdout


def file_at(commit: str, path: str) -> bytes:
    return git("show", f"{commit}:{path}")


def leave_out_avx512(source: Path) -> None:
    """Does what DOWNWIND_AVX512=OFF does, for the versions that lack that option."""
    header = source / "solver/base/simd.h"
    header.write_text(header.read_text().replace('"avx512f", ', "")
                      .replace("DW_HAS_VECTOR_PATHS 1", "DW_HAS_VECTOR_PATHS 0"))


def program_at(commit: str) -> Path:
    """The program that the commit's environment variable names, or else one that is built here."""
    if ready := os.environ.get(VARIABLES[commit]):
        return Path(ready).resolve()
    source = PROGRAM.parent / "earlier" / commit
    build, log = source / "build", source / "build.log"
    if not (build / "downwind").exists():
        print(f"  building {commit}, which takes a minute or two", flush=True)
        source.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x", "-C", source], input=git("archive", commit), check=True)
        if not is_built_for_avx512():
            leave_out_avx512(source)
        with log.open("w") as output:
            for arguments in (["-S", source, "-B", build, "-G", "Ninja", "-DDOWNWIND_TESTS=OFF"],
                              ["--build", build, "--target", "downwind"]):
                if subprocess.call(["cmake", *map(str, arguments)], stdout=output, stderr=output):
                    sys.exit(f"the build of {commit} failed; its output is in {log}")
    return build / "downwind"
