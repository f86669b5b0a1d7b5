"""Runs the named benchmarks, or else those of speed and memory.

Each prints ratios taken within its own run.
"""

import sys
from importlib import import_module

from bench.processor import fact, vector_path

SPEED = ("clifty-creek", "clifty-map", "blob", "mesh-plume", "chemistry", "adaptation", "memory")
OTHERS = ("species", "adaptivity", "power-station", "splitting", "steering", "responsiveness",
          "frames", "many-viewers", "soak", "readers", "kills", "balance", "halo", "scaling",
          "paper", "plumes", "roads", "limits", "least-cut", "sweeps", "impacts", "start-up")


def main() -> None:
    names = sys.argv[1:] or SPEED
    if unknown := set(names) - {*SPEED, *OTHERS}:
        sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(SPEED + OTHERS)}")
    print(f"{fact('model name') or 'Unknown processor'}, with {vector_path()}")
    for name in names:
        print(f"\n{name}", flush=True)
        import_module(f"bench.{name.replace('-', '_')}").measure()


main()
