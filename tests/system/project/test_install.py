"""An installed copy: the program, its man page, the library and the package."""

import json
import os
import re
import shlex
import subprocess
from urllib.parse import urlsplit

import pytest

from support.installation import BUILD, FOR_MPIRUN, install, output_of
from support.manual import PAGES
from support.program import ROOT, downwind, run_scenario
from support.run_folder import summary_in
from support.scenarios import reacting_plume


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Installed in one place and then moved, so that no path can have been built in."""
    folder = tmp_path_factory.mktemp("install")
    return install(folder / "first").rename(folder / "moved")


def compiled(prefix, source, folder, compiler="cc"):
    flags = output_of("pkg-config", "--cflags", "--libs", "downwind",
                      PKG_CONFIG_LIBDIR=prefix / "lib/pkgconfig")
    output_of(compiler, source, *shlex.split(flags), f"-Wl,-rpath,{prefix}/lib", "-o",
              folder / "program")
    return folder / "program"


def test_the_program_uses_its_own_files(prefix, tmp_path):
    assert not any(path.is_symlink() for path in (prefix / "share").rglob("*"))
    shipped = prefix / "share/downwind/scenarios"
    (shipped / "only-here.json").write_text(json.dumps(reacting_plume(120)))
    (tmp_path / "link").symlink_to(prefix / "bin/downwind")
    output_of(tmp_path / "link", "run", "only-here", "-n", 2, "--out", "out", cwd=tmp_path)
    assert summary_in(tmp_path / "out")["state"] == "finished"
    for binary in ("bin/downwind", "lib/libdownwind.so"):
        dynamic = output_of("readelf", "--dynamic", prefix / binary)
        assert re.findall(r"PATH.*\[(.*)\]", dynamic) == ["$ORIGIN/../lib/downwind"]


def test_large_libraries_are_loaded_only_when_needed(prefix):
    assert not re.search("gdal|libproj", output_of("ldd", prefix / "bin/downwind"))
    assert "above sea level" in output_of(prefix / "bin/downwind", "check", "valley")


def test_the_man_page_contains_all_of_the_help(prefix):
    result = subprocess.run(["man", "--warnings", "-M", prefix / "share/man", "downwind"],
                            capture_output=True, text=True, check=True,
                            env=os.environ | {"LC_ALL": "C", "MANWIDTH": "400"})
    assert result.stderr == ""
    page = " ".join(result.stdout.split())
    for command in ([], ["serve"], ["run"], ["optimise"], ["resume"], ["replay"], ["check"],
                    ["box"], ["import"]):
        text = downwind(*command, "--help").stdout.replace("`", "")
        for line in re.sub(r"^(Downwind:.*|Usage:|Options:|Commands:)", "", text,
                           flags=re.M).splitlines():
            assert " ".join(line.split()) in page


def test_the_installed_manual_has_every_file_that_it_links_to(prefix):
    targets = {(prefix / "share/doc/downwind" / page.name).parent / parts.path
               for page in PAGES for parts in map(urlsplit, page.links()) if not parts.scheme}
    assert [target for target in targets if not target.exists()] == []


def test_the_library_exports_its_header_and_nothing_else(prefix):
    header = prefix / "include/downwind.h"
    declared = set(re.findall(r"\b(downwind_\w+)\(", header.read_text()))
    exported = output_of("nm", "--dynamic", "--defined-only", "--format=just-symbols",
                         prefix / "lib/libdownwind.so")
    assert set(exported.split()) == declared
    for language, standard in (("c", "c99"), ("c++", "c++11")):
        output_of("cc", "-x", language, f"-std={standard}", "-Wall", "-Wpedantic", "-Werror",
                  "-fsyntax-only", header)


def test_the_library_example_conserves_and_advects_its_plume(prefix, tmp_path):
    example = compiled(prefix, prefix / "share/doc/downwind/library/example.c", tmp_path)
    emitted_mol, air_mol_m3 = 120e3 / 46, 101325 / (8.314462618 * 298.15)
    for launcher, variables in (([], {}), (["mpirun", "-n", 2], FOR_MPIRUN)):
        printed = output_of(*launcher, example, **variables)
        shares = [[*map(float, found)] for found in re.findall(
            r"(\S+) ppb m3 round x = (\d+) m, y = (\d+) m", printed)]
        total = sum(amount for amount, _, _ in shares)
        assert total == pytest.approx(emitted_mol / air_mol_m3 * 1e9, rel=1e-4)
        # Half of the smoke went 1.5 km east on average, and then 3 km north; half, 1.5 km north.
        centre = [sum(share[0] * share[axis] for share in shares) / total for axis in (1, 2)]
        assert centre == pytest.approx([5100 + 750, 5200 + 2250], abs=250)


def test_a_host_with_its_own_mpi_and_locale_gets_the_programs_answer(prefix, tmp_path):
    plume = reacting_plume(900, maps={"cells": 8})
    (tmp_path / "plume.json").write_text(json.dumps(plume))
    plume["schedule"].append({"at_s": 300, "set": {"wind": {"from_deg": 262.5}}})
    expected = run_scenario(plume, tmp_path / "expected")
    rows = (tmp_path / "expected/receptors.csv").read_text().splitlines()[1:]
    last_ppb = {row.split(",")[3]: float(row.split(",")[4]) for row in rows}

    host = compiled(prefix, ROOT / "tests/library/host.c", tmp_path, "mpicc")
    output_of("localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE")
    groups = [tmp_path / "0", tmp_path / "1"]
    for group in groups:
        group.mkdir()
    output_of("mpirun", "-n", 3, host, "../plume.json", cwd=tmp_path, LOCPATH=tmp_path,
              LC_ALL="de_DE", **FOR_MPIRUN)

    for group, ranks in zip(groups, (2, 1)):
        notes = dict(line.split("\t") for line in (group / "notes.txt").read_text().splitlines())
        summary = json.loads(notes["summary"])
        assert (summary["ranks"], summary["state_hash"]) == (ranks, expected["state_hash"])
        assert json.loads(notes["parameters"])["wind"]["from_deg"] == 262.5
        assert [key for key, text in notes.items() if text == "a species"] == list(last_ppb)
        assert downwind("--version").stdout == f"downwind {notes['version']}\n"
        for name in ("statistics.json", "ground.nc"):
            assert (group / name).read_bytes() == (tmp_path / "expected" / name).read_bytes()
        whole, comma, fraction = notes["probe"].partition(",")
        assert comma, "the host's own locale still holds"
        assert float(f"{whole}.{fraction}") == pytest.approx(last_ppb["O3"], rel=1e-5)
        for mistake, words in {
                "not JSON": "line 1, column 1", "no domain": "domain", "no file": "power-station",
                "not an object": "a patch is a JSON object", "bad key": 'mean "speed_m_s"?',
                "no species": '"XE"', "outside": "(-0.5, 0, 0)", "no folder": "nowhere/",
                "finished": "time.duration_s"}.items():
            assert words in notes[mistake]


def test_the_package_is_complete_and_depends_on_no_build_tools(tmp_path):
    output_of("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path,
              DEBFULLNAME="A Packager", DEBEMAIL="packager@example.org")
    package, = tmp_path.glob("downwind_*.deb")
    assert output_of("dpkg-deb", "--field", package, "Maintainer") == \
        "A Packager <packager@example.org>\n"
    depends = output_of("dpkg-deb", "--field", package, "Depends")
    names = {entry.split()[0] for entry in depends.split(",")}
    assert {"openmpi-bin", "libopenmpi3", "libvtk9.1", "fonts-dejavu-core", "libgdal32",
            "libproj25", "libeccodes0", "libtrilinos-zoltan-13.2", "lp-solve"} <= names
    assert not any(re.search("-dev$|node|npm|python", name) for name in names)

    listing = [line.split() for line in output_of("dpkg-deb", "--contents", package).splitlines()]
    assert all(owner == "root/root" and mode[7] == "r" for mode, owner, *_ in listing)
    files = {row[5].removeprefix("./usr/") for row in listing}
    assert {"bin/downwind", "include/downwind.h", "lib/libdownwind.so",
            "lib/pkgconfig/downwind.pc", "share/man/man1/downwind.1.gz",
            "share/doc/downwind/copyright", "share/doc/downwind/docs/install.md",
            "share/downwind/scenarios/power-station.json",
            "share/downwind/scenarios/mechanisms/grs.def"} <= files
    if "DOWNWIND_DASHBOARD:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text():
        assert {"share/downwind/web/index.html", "share/downwind/web/licences.txt"} <= files


@pytest.mark.parametrize("git_user, address, maintainer", [
    ("name = Git User\nemail = git@example.org", "", "Git User <git@example.org>"),
    ("name = Git User", "A Packager <deb@example.org>", "A Packager <deb@example.org>"),
    ("", "", "Unknown"),
], ids=["git", "both in DEBEMAIL", "nobody"])
def test_the_maintainer_is_whoever_makes_the_package(git_user, address, maintainer, tmp_path):
    (tmp_path / "config").write_text(f"[user]\n{git_user}\n")
    printed = output_of("cmake", "-P", ROOT / "cmake/maintainer.cmake", DEBFULLNAME="",
                        DEBEMAIL=address, GIT_CONFIG=tmp_path / "config")
    assert printed.endswith(f": {maintainer}\n")
