"""A run's folder: its journal, inputs and checkpoints, and `replay` and `resume` from it."""

import json
import random
import shutil
import zlib

import pytest

from support.budgets import assert_budgets_close
from support.program import ROOT, downwind, run_scenario
from support.run_folder import (checkpoint_steps, field_times, finish, folder_of, journal_in,
                                replayed, result_in, resumed, summary_in, unguard)
from support.scenarios import (ENDLESS_S, IMPOSSIBLE_WIND, NORTH, random_patch, reacting_plume,
                               small_plume)
from support.server import Server, assert_problem

WEATHER = ROOT / "tests/unit/weather/synthetic.sfc"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A run on 2 ranks, interrupted at step 12: checkpoints at 4, 8, 12; changes at 6 and 10."""
    server = Server(tmp_path_factory.mktemp("original"), small_plume(output={"every_s": 120}), 2)
    try:
        for step in (4, 6, 8, 10, 12):
            server.act("advance", to_s=60 * step)
            if step % 4:
                server.patch({"wind": {"from_deg": 200 + 10 * step}})
            else:
                server.act("checkpoint")
        folder = folder_of(server)
    finally:
        server.stop()
    return folder


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    """The same run as a batch job."""
    out = tmp_path_factory.mktemp("expected") / "out"
    schedule = [{"at_s": 60 * step, "set": {"wind": {"from_deg": 200 + 10 * step}}}
                for step in (6, 10)]
    run_scenario(small_plume(schedule=schedule), out)
    return result_in(out)


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def steer_at_random(server, rng, count):
    """Patches and adapts a running run, a few steps apart, and returns the patches' answers."""
    answers = []
    for _ in range(count):
        server.act("resume", pace=12000)
        server.get(f"/runs/current?wait_s={rng.uniform(0, 0.01):.4f}")
        patch = random_patch(rng)
        answers.append(server.patch(patch) | {"set": patch})
        if rng.random() < 0.3:
            server.act("adapt")
        server.act("step")
    return answers


def test_a_run_steered_at_random_on_2_ranks_replays_and_resumes_on_1_and_3(serve, tmp_path):
    rng = random.Random(1)
    server = serve(reacting_plume(ENDLESS_S, output={"every_s": 6000}), ranks=2)
    steer_at_random(server, rng, 6)
    server.act("checkpoint")
    steer_at_random(server, rng, 6)
    server.patch({"time": {"duration_s": server.act("pause")["time_s"] + 1200}})
    folder = folder_of(server)
    interrupted = [shutil.copytree(folder, tmp_path / f"interrupted-{n}") for n in (1, 3)]
    finish(server)
    steered = result_in(folder)
    entries = journal_in(folder)
    assert {"schedule", "rule curtail"} < {entry["author"] for entry in entries}
    assert any(entry.get("action") == "adapt" for entry in entries)

    for ranks, copy in zip((1, 3), interrupted):
        assert replayed(folder, tmp_path / f"replay-{ranks}", ranks) == steered
        assert journal_in(tmp_path / f"replay-{ranks}") == entries
        assert resumed(copy, ranks) == steered
        assert field_times(copy) == field_times(folder)
        assert len(journal_in(copy)) == len(entries)


@pytest.mark.parametrize("seed", range(4))
def test_random_patches_keep_the_budgets_closed(serve, seed):
    rng = random.Random(seed)
    server = serve(reacting_plume(6000), ranks=1 + seed % 2)
    for _ in range(20):
        for _ in range(rng.randint(1, 3)):
            server.patch(random_patch(rng))
        assert_budgets_close(server.act(rng.choice(["step", "step", "adapt", "rebalance"])))
    assert_budgets_close(server.branch(server.get("/runs/current")["time_s"] / 2))


def test_the_journal_records_author_change_and_time_but_no_refusal(serve):
    server = serve(small_plume(schedule=[{"at_s": 60, "set": {"wind": {"speed_m_s": 6}}}]))
    server.act("advance", to_s=120)
    server.patch({"wind": {"from_deg": 180.1}})
    assert server.try_patch({"wind": 3}).status == 422
    server.act("rebalance")
    server.act("adapt")
    entries = journal_in(folder_of(server))
    assert [(e["step"], e["time_s"], e.get("set") or e["action"], e.get("automatic"))
            for e in entries] == [(1, 60, {"wind": {"speed_m_s": 6}}, True),
                                  (2, 120, {"wind": {"from_deg": 180.1}}, None),
                                  (2, 120, "adapt", None)]
    assert all(entry["author"] and entry["wall_utc"].endswith("Z") for entry in entries)
    first = entries[0] | {"time_s": 60}
    checksum = first.pop("crc32")
    assert checksum == zlib.crc32(json.dumps(first, sort_keys=True, separators=(",", ":")).encode())


def test_a_moved_folder_needs_none_of_the_original_files(serve, tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    (home / "species.spc").write_text("#DEFVAR A = IGNORE; B = IGNORE;\n")
    (home / "decay.def").write_text("#INCLUDE species.spc\n#EQUATIONS A = B : 1e-3;\n")
    for name, speed in (("first", "4.00"), ("second", "5.00"), ("live", "7.00")):
        (home / f"{name}.sfc").write_text(WEATHER.read_text().replace("4.00", speed))
    scenario = small_plume(
        chemistry={"mechanism": "decay.def"}, background_ppb={"A": 1}, wind={"type": "weather"},
        background={"evolves": True},
        weather={"file": "first.sfc"}, site={"latitude_deg": 54, "conflicts": "warn"},
        schedule=[{"at_s": 600, "set": {"weather": {"file": "second.sfc"}}}])
    scenario["time"]["start"] = "2021-03-01T00:00:00Z"
    (home / "plant.json").write_text(json.dumps(scenario))
    server = serve(home / "plant.json", ranks=2)
    folder = folder_of(server)

    server.act("advance", to_s=120)
    server.patch({"weather": {"file": "live.sfc"}})
    server.act("advance", to_s=240)
    (home / "live.sfc").write_text(WEATHER.read_text().replace("4.00", "1.00"))
    server.patch({"weather": {"file": "live.sfc"}})
    (home / "bad.sfc").write_text("no weather")
    refused = server.try_patch({"weather": {"file": "bad.sfc"}})
    assert "bad.sfc" in assert_problem(refused, 422, "weather.file")
    assert sorted(path.name for path in folder.glob("inputs/*/*")) == [
        "decay.def", "first.sfc", "live.sfc", "live.sfc", "second.sfc"]

    shutil.rmtree(home)
    parameters = server.get("/runs/current/parameters")
    assert server.patch(parameters)["parameters"] == parameters
    server.act("checkpoint")
    halfway = shutil.copytree(folder, tmp_path / "halfway")
    finish(server)
    steered = result_in(folder)
    server.stop()
    moved = folder.rename(tmp_path / "moved here")
    assert not any(str(tmp_path) in (moved / name).read_text()
                   for name in ("scenario.json", "journal.jsonl"))
    assert replayed(moved, tmp_path / "again") == steered == resumed(halfway)


def test_a_run_uses_its_own_copy_of_a_shipped_mechanism(tmp_path):
    first = run_scenario(reacting_plume(300), tmp_path / "out")
    replay = ["replay", tmp_path / "out", "--out", tmp_path / "again"]
    assert "the same state" in downwind(*replay).stdout
    copy = tmp_path / "out/inputs/shipped/mechanisms/grs.def"
    copy.write_text(copy.read_text().replace("1.7886e-12", "1e-12"))
    assert "grs.def has been altered" in downwind(*replay, check=False).stderr
    assert run_scenario(reacting_plume(300), tmp_path / "out")["state_hash"] == first["state_hash"]
    assert "1e-12" in (tmp_path / "out/earlier/run/inputs/shipped/mechanisms/grs.def").read_text()


def test_a_past_schedule_entry_may_name_a_removed_source(serve, tmp_path):
    schedule = [{"at_s": 60, "set": {"sources": {"stack": {"scale": 2}}}}]
    server = serve(small_plume(schedule=schedule))
    server.act("advance", to_s=120)
    server.patch({"sources": {"stack": None}})
    folder = folder_of(server)
    server.stop()
    assert resumed(folder) == replayed(folder, tmp_path / "again")
    assert summary_in(folder)["warnings"] == []


def test_a_run_that_was_lengthened_after_a_short_last_step_replays(serve, tmp_path):
    server = serve(small_plume(90))
    finish(server)
    server.patch({"time": {"duration_s": 400}})
    server.patch({"receptors": {"farm": {"position_m": list(NORTH)}}})
    finish(server)
    assert replayed(folder_of(server), tmp_path / "again") == result_in(folder_of(server))


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize("damage", [
    lambda path: flip_a_bit(path / "manifest.json"),
    lambda path: (path / "manifest.json").unlink(),
    lambda path: flip_a_bit(max(path.glob("cells*"))),
    lambda path: min(path.glob("cells*")).write_bytes(b"short"),
    lambda path: max(path.glob("cells*")).unlink(),
], ids=["manifest", "no manifest", "cells", "short cells", "no cells"])
def test_a_damaged_checkpoint_is_named_and_the_one_before_is_used(folder, expected, damage):
    damage(folder / "checkpoints/step_000012")
    untouched = (folder / "fields/step_000008.pvtu").stat().st_mtime_ns
    errors = downwind("resume", folder, "-n", 2).stderr
    assert errors.count("warning") == 1 and "step_000012" in errors
    assert ["step_000012" in warning for warning in summary_in(folder)["warnings"]] == [True]
    assert result_in(folder) == expected
    assert field_times(folder) == list(range(0, 1201, 120))
    assert (folder / "fields/step_000008.pvtu").stat().st_mtime_ns == untouched


def test_with_no_valid_checkpoint_the_run_starts_again(folder, expected):
    for manifest in folder.glob("checkpoints/*/manifest.json"):
        flip_a_bit(manifest)
    assert resumed(folder) == expected
    assert len(summary_in(folder)["warnings"]) == 3


def test_lost_receptor_rows_are_made_again(folder, expected):
    (folder / "receptors.csv").unlink()
    assert resumed(folder) == expected


def test_resuming_a_finished_run_changes_nothing(folder, expected):
    assert resumed(folder) == resumed(folder, 2) == expected
    assert summary_in(folder)["id"] == "run-0001"


@pytest.mark.parametrize("resave", [
    lambda text: text + b'{"version":1,"entry":3,"st',
    lambda text: text + bytes(40),
    lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n\r\n"),
    lambda text: text.replace(b"\n", b"\r").rstrip(),
], ids=["torn", "zeros", "windows", "no last line end"])
def test_a_torn_or_resaved_journal_is_read_and_can_be_added_to(serve, folder, expected, resave,
                                                               tmp_path):
    journal = folder / "journal.jsonl"
    journal.write_bytes(resave(journal.read_bytes()))
    assert replayed(folder, tmp_path / "again") == expected
    folder = shutil.copytree(folder, tmp_path / "data/runs/run-0001")
    server = serve(data=tmp_path / "data")
    assert server.patch({"sources": {"stack": {"scale": 2}}}, "run-0001")["step"] == 12
    finish(server, "run-0001")
    assert replayed(folder, tmp_path / "longer") == result_in(folder) != expected


@pytest.mark.parametrize("damage, message", [
    (lambda lines: [lines[0].replace("260", "261"), lines[1]], "line 1 is damaged: its checksum"),
    (lambda lines: [lines[0], lines[1][:30] + "\n"], "line 2 is damaged: it is not a JSON"),
    (lambda lines: lines[1:], "line 1 is damaged: it is out of order"),
    (lambda lines: [lines[0].replace('"version":1', '"version":2')], "a later Downwind"),
])
def test_other_damage_to_the_journal_is_named(folder, damage, message, tmp_path):
    journal = folder / "journal.jsonl"
    journal.write_text("".join(damage(journal.read_text().splitlines(keepends=True))))
    before = result_in(folder)
    for command in (["resume", folder], ["replay", folder, "--out", tmp_path / "again"]):
        result = downwind(*command, check=False)
        assert result.returncode == 2 and str(journal) in result.stderr and message in result.stderr
    assert result_in(folder) == before and not (tmp_path / "again").exists()


def test_changes_that_the_journal_has_lost_are_dropped_only_on_purpose(folder, tmp_path):
    journal = folder / "journal.jsonl"
    journal.write_text(journal.read_text().splitlines(keepends=True)[0])
    assert "remove checksums.json" in downwind("resume", folder, check=False).stderr
    (folder / "checksums.json").unlink()
    assert "step_000012 follows changes" in downwind("resume", folder, check=False).stderr
    shutil.rmtree(folder / "checkpoints/step_000012")
    assert resumed(folder) == replayed(folder, tmp_path / "again")


def test_a_journalled_change_is_not_judged_again(tmp_path):
    """Another release may have accepted what this one finds too costly."""
    out, plume = tmp_path / "out", small_plume(120)
    expected = run_scenario(plume, out)["state_hash"]
    unguard(out)
    with (out / "journal.jsonl").open("w") as journal:
        for number, wind in enumerate([IMPOSSIBLE_WIND, plume["wind"] | {
                "vertical_m_s": 0, "scale": 1}], start=1):
            entry = {"version": 1, "entry": number, "step": 1, "time_s": 60, "author": "test",
                     "set": {"wind": wind}}
            text = json.dumps(entry, sort_keys=True, separators=(",", ":"))
            print(json.dumps(entry | {"crc32": zlib.crc32(text.encode())}), file=journal)
    assert replayed(out, tmp_path / "again")["state_hash"] == expected


def test_replay_and_resume_refuse_the_wrong_folder(folder, serve, tmp_path):
    for command, message in [(["resume", tmp_path], "is not the folder of a run"),
                             (["replay", folder, "--out", f"{folder}/."], "the run's own folder")]:
        result = downwind(*command, check=False)
        assert result.returncode == 2 and message in result.stderr
    result = downwind("replay", folder, "--out", folder_of(serve(small_plume())), check=False)
    assert result.returncode == 1 and "another downwind is using" in result.stderr


def test_checkpoints_are_thinned_but_spread_over_the_run(serve):
    server = serve(small_plume(6000, output={"checkpoint_every_steps": 0, "checkpoints_kept": 6}))
    for _ in range(40):
        server.act("step")
        server.act("checkpoint")
    steps = checkpoint_steps(folder_of(server))
    assert len(steps) == 6 == len(list(folder_of(server).glob("checkpoints/*")))
    assert steps[-2:] == [39, 40]
    assert max(b - a for a, b in zip([0, *steps], steps)) <= 2 * 40 / 5


def test_checkpoints_come_periodically_and_at_the_end(tmp_path):
    run_scenario(small_plume(output={"checkpoint_every_steps": 7}), tmp_path / "out")
    assert {7, 20} <= set(checkpoint_steps(tmp_path / "out")) <= {7, 14, 20}
