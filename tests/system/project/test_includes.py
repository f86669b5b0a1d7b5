"""The C code's includes obey the layers that docs/architecture.md lists."""

import graphlib
import re
from pathlib import PurePosixPath

import pytest

from support.program import ROOT

TOP_FOLDERS = ("server", "library", "viz", "solver")
LAYERS = re.findall(rf"^\| `((?:{'|'.join(TOP_FOLDERS)})[a-z_/]*)/` \|",
                    (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
SOURCES = {path.relative_to(ROOT).as_posix(): path.read_text()
           for top in TOP_FOLDERS for path in sorted((ROOT / top).rglob("*"))
           if path.suffix in (".c", ".cpp", ".h")}
INCLUDES = [(source, header) for source, text in SOURCES.items()
            for header in re.findall(r'^#include [<"](.+)[>"]', text, re.MULTILINE)]
OWN_INCLUDES = [(source, header) for source, header in INCLUDES if header in SOURCES]

# Of a header that matches the first pattern, only files that match the second may know.
RESTRICTIONS = [
    (r"mpi\.h", r"solver/comm/|solver/partition/zoltan|library/"),
    (r"zmq\.h", r"server/messaging/"),
    (r"microhttpd\.h", r"server/gateway/"),
    (r"vtk", r"viz/vtk/"),
    (r"server/gateway/", r"server/(gateway|cli)/"),
    (r"solver/(state|stepping|adapt|transport|partition|weather|emissions|mesh)/", r"solver/"),
    (r"solver/results/(?!pieces/piece\.h|limits/tally\.h)", r"solver/"),
    (r"lpsolve/", r"server/studies/least_cut/(programme|lp_solve_module)\.c"),
]


def folder_of(path):
    return str(PurePosixPath(path).parent)


def module_of(path):
    """x.c, x.h and x_private.h are one module."""
    return re.sub(r"(_private)?\.\w+$", "", path)


def test_the_table_lists_every_folder():
    assert sorted(LAYERS) == sorted({folder_of(source) for source in SOURCES})


def test_includes_point_down_the_table():
    assert [(source, header) for source, header in OWN_INCLUDES
            if LAYERS.index(folder_of(header)) < LAYERS.index(folder_of(source))] == []


def test_no_files_include_each_other_in_a_circle():
    graph = graphlib.TopologicalSorter()
    for source, header in OWN_INCLUDES:
        if module_of(source) != module_of(header):
            graph.add(module_of(source), module_of(header))
    graph.prepare()


def test_a_private_header_stays_in_its_folder():
    assert [(source, header) for source, header in OWN_INCLUDES
            if header.endswith("_private.h") and folder_of(source) != folder_of(header)] == []


@pytest.mark.parametrize("headers, users", RESTRICTIONS)
def test_a_header_is_used_only_where_it_belongs(headers, users):
    assert [(source, header) for source, header in INCLUDES
            if re.match(headers, header) and not re.match(users, source)] == []


def test_every_file_begins_by_saying_what_it_is_for():
    assert [source for source, text in SOURCES.items() if not text.startswith("/* ")] == []
