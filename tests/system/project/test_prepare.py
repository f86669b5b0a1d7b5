"""How scripts/prepare.sh installs packages, with stubs for the system's package tools."""

import shutil
import subprocess

import pytest

from support.program import ROOT

STUBS = {
    "dpkg-query": '[ "$3" = present ] && printf installed',
    "sudo": 'echo sudo "$@" >>calls',
    "apt-get": 'echo apt-get "$@" >>calls',
}


@pytest.fixture
def install(tmp_path):
    """Runs install_packages with nothing else on the PATH. Returns its result and its calls."""
    def run(user_id, packages, without=None):
        for name, body in (STUBS | {"id": f"echo {user_id}"}).items():
            if name != without:
                (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
                (tmp_path / name).chmod(0o755)
        for name in ("dirname", "env"):
            (tmp_path / name).symlink_to(shutil.which(name))
        (tmp_path / "calls").touch()
        script = f'set -euo pipefail; source "$0"; install_packages {packages}'
        result = subprocess.run([shutil.which("bash"), "-c", script, ROOT / "scripts/prepare.sh"],
                                capture_output=True, text=True, cwd=tmp_path,
                                env={"PATH": str(tmp_path)})
        return result, (tmp_path / "calls").read_text().splitlines()

    return run


@pytest.mark.parametrize("user_id, tool", [(0, "apt-get"), (1000, "sudo")])
def test_it_says_what_is_missing_and_installs_only_that(install, user_id, tool):
    result, calls = install(user_id, "present absent")
    assert result.returncode == 0 and result.stderr.endswith("apt-get: absent\n")
    assert [call.split()[0] for call in calls] == [tool, tool]
    assert calls[-1].endswith("--no-install-recommends absent")


def test_sudo_is_left_alone_when_nothing_is_missing(install):
    result, calls = install(1000, "present")
    assert (result.returncode, result.stderr, calls) == (0, "", [])


def test_without_sudo_it_tells_what_root_must_run(install):
    result, calls = install(1000, "present absent", without="sudo")
    assert (result.returncode, calls) == (1, [])
    assert "apt-get install --no-install-recommends absent\n" in result.stderr
