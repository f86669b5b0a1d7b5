"""The scripts in scenarios/examples, and the PUB socket that one of them reads."""

import contextlib
import csv
import io
import json
import sys

import numpy as np
import pytest
import zmq

from downwind import Snapshot
from support.fields import read_field
from support.installation import output_of
from support.metrics import read_metrics
from support.program import ROOT, downwind
from support.scenarios import ENDLESS_S, STACK, small_plume
from support.server import TIMEOUT_S, wait_until

EXAMPLES = ROOT / "scenarios" / "examples"


def table_from(script, *arguments):
    text = output_of(sys.executable, "-B", EXAMPLES / script, *arguments,
                     PYTHONPATH=ROOT / "python")
    return list(csv.DictReader(io.StringIO(text)))


def test_curl_steers_and_branches(serve):
    server = serve()
    turned, alone, entry = output_of(EXAMPLES / "steer.sh", server.data).splitlines()
    assert float(alone.split()[-2]) > 100 * float(turned.split()[-2])
    assert json.loads(entry) == {"time_s": 3600, "author": "steer.sh",
                                 "set": {"wind": {"from_deg": 180}}}


def test_a_tracer_sweep_is_proportional_to_the_emissions(serve, tmp_path):
    server = serve()
    scenario = tmp_path / "uniform.json"
    scenario.write_text(json.dumps(small_plume(adaptation={"max_level": 0})))
    rows = table_from("sweep.py", scenario, "SMOKE", 0.5, 1, 4, "--data", server.data)
    peaks = [float(row["peak_ppb"]) for row in rows]
    assert peaks[1] > 0 and peaks == pytest.approx(peaks[1] * np.array([0.5, 1, 4]), rel=1e-4)


def test_the_controller_brings_a_receptor_down_to_its_limit(serve):
    server = serve(small_plume(18000))
    limit_ppb = 2
    rows = table_from("curtail.py", "stack", "town", "SMOKE", limit_ppb, "--every-s", 1200,
                      "--data", server.data)
    ppb = [float(row["ppb"]) for row in rows]
    assert max(ppb) > 2 * limit_ppb and ppb[-1] == pytest.approx(limit_ppb, rel=0.05)
    assert server.get("/runs/current")["state"] == "finished"
    assert {entry["author"] for entry in server.journal()} == {"curtail.py"}


def test_the_subscriber_finds_the_peak_by_the_stack(serve):
    server = serve(small_plume(), arguments=["--publish", "0"])
    server.act("advance", to_s=600)
    endpoint = server.get("/status")["publish"]
    assert endpoint.startswith("tcp://127.0.0.1:")
    row, = table_from("subscribe.py", endpoint, "SMOKE", "--count", 1)
    assert float(row["time_s"]) == 600
    assert [float(row[key]) for key in ("x_m", "y_m", "z_m")] == pytest.approx(STACK, abs=1000)


@contextlib.contextmanager
def subscriber(server, topic=b"snapshot"):
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.rcvtimeo, socket.rcvhwm, socket.linger = TIMEOUT_S * 1000, 1, 0
        socket.subscribe(topic)
        socket.connect(server.get("/status")["publish"])
        yield socket


def next_snapshot(socket):
    topic, message = socket.recv_multipart()
    assert topic == b"snapshot"
    return Snapshot.decode(message)


def test_a_late_joiner_gets_the_whole_field(serve, tmp_path):
    server = serve(small_plume(output={"every_s": 600}), ranks=3,
                   arguments=["--publish", f"ipc://{tmp_path}/live"])
    assert (tmp_path / "live").stat().st_mode & 0o077 == 0
    with subscriber(server) as early:
        assert next_snapshot(early).step == 0
        server.act("advance", to_s=600)
        while next_snapshot(early).time_s < 600:
            pass
        with subscriber(server, b"") as late:
            snapshot = next_snapshot(late)

    field = read_field(server.data / "runs" / "run-0001", 600)
    assert (snapshot.run, snapshot.time_s) == (1, 600)
    assert np.array_equal(snapshot.points_m[snapshot.tetrahedra], field.points[field.tetrahedra])
    assert np.array_equal(snapshot.ppb["SMOKE"][snapshot.cells], field["SMOKE"].astype("f4"))
    assert len(snapshot.points_m) == len(np.unique(field.points, axis=0))


def test_frames_are_made_only_for_subscribers_and_never_wait_for_them(serve):
    wide = {"min_m": [0, 0, 0], "max_m": [12000, 9000, 1000], "bricks": [60, 60, 1]}
    server = serve(small_plume(ENDLESS_S, domain=wide), arguments=["--publish", "0"])

    def frames():
        return read_metrics(server)["downwind_frames_total",]

    def steps_make_no_frame():
        before = frames()
        for _ in range(3):
            server.act("step")
        return frames() == before

    with subscriber(server, b"other"):
        assert steps_make_no_frame()
    with subscriber(server):  # it never reads, and these frames are more than its buffers hold
        wait_until(lambda: server.act("step") and frames() > 20, "frames to keep coming")
    wait_until(steps_make_no_frame, "the frames to cease")


def test_publishing_is_opt_in_and_refuses_bad_endpoints(serve, tmp_path):
    assert serve().get("/status")["publish"] is None
    notes = tmp_path / "notes.txt"
    notes.write_text("keep")
    for endpoint in ("70000", "tcp://127.0.0.1", "inproc://live", f"ipc://{notes}"):
        result = downwind("serve", "--port", 0, "--publish", endpoint, check=False, cwd=tmp_path,
                          timeout=TIMEOUT_S)
        assert result.returncode == 2 and "--publish" in result.stderr
    assert notes.read_text() == "keep"
