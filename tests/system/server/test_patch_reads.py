"""A PATCH parses a newly named input file once, as the kernel's count of bytes read shows."""

import json
import re
from pathlib import Path

from support.program import ROOT
from support.scenarios import small_plume

WEATHER = ROOT / "tests/unit/weather/synthetic.sfc"
PADDING = " \n" * 1_000_000  # beside which all else that a PATCH reads is small


def count_readings(server, patch):
    def bytes_read():
        counts = Path(f"/proc/{server.process.pid}/io").read_text()
        return int(re.search(r"rchar: (\d+)", counts)[1])

    before = bytes_read()
    server.patch(patch)
    return round((bytes_read() - before) / len(PADDING))


def test_a_new_weather_file_is_parsed_once_per_patch(serve, tmp_path):
    (tmp_path / "first.sfc").write_text(WEATHER.read_text())
    (tmp_path / "second.sfc").write_text(WEATHER.read_text().replace("4.00", "5.00") + PADDING)
    scenario = small_plume(wind={"type": "weather"}, weather={"file": "first.sfc"})
    scenario["time"]["start"] = "2021-03-01T00:00:00Z"
    (tmp_path / "plant.json").write_text(json.dumps(scenario))
    server = serve(tmp_path / "plant.json")

    # The file is hashed, then copied, and the copy is parsed.
    assert count_readings(server, {"weather": {"file": "second.sfc"}}) == 3
    assert count_readings(server, {"sources": {"stack": {"scale": 2}}}) == 0
