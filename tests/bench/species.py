"""Transport's cost for eight species against one, and how near it comes to the memory's speed."""

import json
import time

import numpy as np

from bench.runs import Summary, report, summary_of

# The least that a sub-step of advection moves to or from memory, in bytes for each cell. It reads
# its four rates, and four each of neighbours, corners, slots, places in nodes' lists and indices.
# Its value and a sixth of a node's range go both ways. Faces' values need not leave the cache.
# A single species takes the lattice's kernels, whose only index is the cell's place.
SHARED_BYTES, BYTES_PER_SPECIES = {1: 4 * 8 + 4, 8: 4 * 8 + 5 * 4 * 4}, 2 * (8 + 16 / 6)
DIFFUSION = 'diffusion={"horizontal_m2_s": 500, "vertical_m2_s": 500}'
REPEATS = 3


def blobs(count: int, *sets: str) -> Summary:
    """The puffs are so wide that no air is clean, and so none is skipped."""
    names = ["TRACER", *(f"OTHER{i}" for i in range(1, count))]
    puffs = {name: {"species": name, "centre_m": [25e3, 22e3, 22e3], "peak_ppb": 1,
                    "sigma_m": [15e3 + 99 * i] * 3} for i, name in enumerate(names)}
    return summary_of("blob", 1, f"tracers={json.dumps(dict.fromkeys(names, {}))}",
                      f"puffs={json.dumps(puffs)}", *sets)


def ns_per_cell_step(count: int, *sets: str) -> float:
    runs = (blobs(count, *sets) for _ in range(REPEATS))
    return float(min(1e9 * run["seconds"]["transport"] / run["work"]["cell_steps"] for run in runs))


def streaming_bytes_per_ns() -> float:
    """One core's memory bandwidth, reads plus writes, when it adds to a gigabyte in place."""
    values, times_s = np.ones(2**27), []
    for _ in range(REPEATS):
        started_s = time.perf_counter()
        values += 1
        times_s.append(time.perf_counter() - started_s)
    return 2e-9 * values.nbytes / min(times_s)


def measure() -> None:
    for what, sets in (("advection", ()), ("with diffusion", (DIFFUSION,))):
        one, eight = (ns_per_cell_step(count, *sets) for count in (1, 8))
        report(f"{what}: ns per cell and sub-step, 1 and 8 species", f"{one:.1f}, {eight:.1f}")
        report("  8 species over 1", f"{eight / one:.2f}")
    speed = streaming_bytes_per_ns()
    report("streaming through memory", f"{speed:.0f} GB/s")
    for count in (1, 8):
        ns = ns_per_cell_step(count, "domain.bricks=[80,40,40]", "time.duration_s=5000")
        least_ns = (SHARED_BYTES[count] + count * BYTES_PER_SPECIES) / speed
        report(f"768,000 cells, {count} species: ns, and over the memory's limit",
               f"{ns:.1f}, {ns / least_ns:.1f}")
