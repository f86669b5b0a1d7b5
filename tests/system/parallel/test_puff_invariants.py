"""A steered run whose puffs react, deposit, carry tags and are handed over has the same bits on any
number of ranks, and through replay, resume and branches."""

import shutil

import pytest

from support.budgets import assert_budgets_close, imbalance
from support.fields import field_files, read_field
from support.marks import shared_file
from support.plume_cases import receptors_at, run
from support.program import downwind, run_scenario
from support.run_folder import (edit_json, finish, folder_of, replayed, result_in, resumed,
                                summary_in)

DURATION_S = 1320
CHANGES = {
    120: {"wind": {"from_deg": 240}, "sources": {"north": {"scale": 3}}},
    300: {"sources": {"south": {"position_m": [16100, 15200, 20]},
                      "flare": {"position_m": [18000, 17000, 0], "rates_kg_h": {"NOx": 40}}}},
    960: {"sources": {"north": None}, "wind": {"speed_m_s": 0}},
    1080: {"wind": {"speed_m_s": 4}, "diffusion": {"horizontal_m2_s": 15000}},
}


def works(integrator, **keys):
    """The small mesh adapts often and takes puffs over within minutes, which keeps this quick."""
    return {
        "time": {"start": "2026-06-21T10:00:00Z", "duration_s": DURATION_S,
                 "integrator": integrator},
        "domain": {"min_m": [-12000, -12000, 0], "max_m": [48000, 48000, 400], "bricks": [6, 6, 2]},
        "adaptation": {"max_level": 2, "every_steps": 2},
        "chemistry": {"mechanism": "grs", "budget": "reactions"},
        "wind": {"speed_m_s": 3, "from_deg": 270},
        "diffusion": {"horizontal_m2_s": 20000, "vertical_m2_s": 20},
        "deposition": {"NOx": {"dry_m_s": 0.003}, "O3": {"dry_m_s": 0.005},
                       "SO2": {"dry_m_s": 0.01, "wet_per_s": 1e-4}},
        "sources": {
            "north": {"position_m": [17000, 18000, 60], "rates_kg_h": {"NOx": 900, "SO2": 200},
                      "stack": {"diameter_m": 2, "exit_m_s": 10, "exit_k": 400}, "tag": "north"},
            "south": {"position_m": [17500, 17200, 20], "rates_kg_h": {"NOx": 300, "SO2": 50},
                      "tag": "south"}},
        "receptors": receptors_at([[17600, 18100, 2], [20000, 18500, 100], [28000, 21000, 2]]),
        "maps": {"cells": 24},
        "output": {"every_s": 600, "puff_level": 0},
    } | keys


def everything_in(folder):
    summary = summary_in(folder)
    return (result_in(folder) | {key: summary[key] for key in ("puffs", "budget_mol", "reactions")}
            | {name: (folder / name).read_bytes() for name in ("statistics.json", "ground.nc")})


@pytest.fixture(scope="module", params=["split", "theta"])
def batch(request, tmp_path_factory):
    """The integrator, and the folder of a run on one rank with the changes in its schedule."""
    folder = tmp_path_factory.mktemp(request.param) / "out"
    run(works(request.param, schedule=[{"at_s": at_s, "set": patch}
                                       for at_s, patch in CHANGES.items()]), folder)
    return request.param, folder


def test_the_run_uses_puffs_and_mesh_and_nothing_is_negative(batch):
    summary = summary_in(batch[1])
    sulphur = summary["budget_kg"]["SO2"]
    assert 0.05 < sulphur["in_puffs"] / sulphur["final"] < 0.8 and sulphur["deposited"] > 0
    assert summary["budget_kg"]["O3"]["in_puffs"] < 0
    for time_s in field_files(batch[1]):
        field = read_field(batch[1], time_s)
        for name in ("RP", "NO", "NO2", "O3", "SGN", "SO2", "SO2_from_north", "NOx_from_south"):
            assert field[name].min() >= 0, (time_s, name)


def test_steering_replay_resume_and_a_branch_give_the_same_bits(batch, serve, tmp_path):
    integrator, folder = batch
    expected = everything_in(folder)
    server = serve(works(integrator), ranks=2)
    for at_s, patch in CHANGES.items():
        assert_budgets_close(server.act("advance", to_s=at_s))
        server.probe(19000, 18000, 50)
        if at_s == 960:
            server.act("checkpoint")
        server.patch(patch)
    interrupted = shutil.copytree(folder_of(server), tmp_path / "interrupted")
    finish(server)
    steered = folder_of(server)
    assert everything_in(steered) == expected

    server.branch(1080)
    finish(server)
    assert everything_in(folder_of(server)) == expected
    resumed(interrupted, ranks=5)
    assert everything_in(interrupted) == expected
    replayed(steered, tmp_path / "replay", ranks=3)
    assert everything_in(tmp_path / "replay") == expected


def test_puffs_with_saprc99_have_one_hash_on_1_and_3_ranks(tmp_path):
    mechanism = str(shared_file("data/chemistry/third_party_kpp/saprc99.def"))
    scenario = works("split", chemistry={"mechanism": mechanism}, background="urban")
    scenario["time"]["duration_s"] = 240
    one, three = (run_scenario(scenario, tmp_path / str(ranks), ranks) for ranks in (1, 3))
    assert one["state_hash"] == three["state_hash"]
    assert one["budget_kg"]["HNO3"]["in_puffs"] != 0
    assert max(map(imbalance, (one["budget_kg"] | one["budget_mol"]).values())) < 1e-10


@pytest.mark.parametrize("from_deg", [200, 250, 305])
def test_reacting_puffs_resume_to_the_same_bits_from_any_step(from_deg, tmp_path):
    """What a puff derives from its column must not depend on how it came by that column."""
    scenario = {
        "time": {"duration_s": 420}, "chemistry": {"mechanism": "grs"},
        "weather": {"speed_m_s": 6, "from_deg": from_deg, "stability": "D"},
        "sources": {"stack": {"position_m": [0, 0, 60], "rates_kg_h": {"NOx": 200}}},
        "receptors": receptors_at([[1000, 360, 2]]),
        "output": {"checkpoint_every_steps": 1, "puff_level": 0},
    }
    folder = tmp_path / "out"
    expected = run_scenario(scenario, folder)["state_hash"]
    kept = sorted((folder / "checkpoints").iterdir())
    assert len(kept) > 1
    for first_lost in kept[:0:-1]:
        for checkpoint in (folder / "checkpoints").iterdir():
            if checkpoint >= first_lost:
                shutil.rmtree(checkpoint)
        (folder / "checksums.json").unlink()
        edit_json(folder / "summary.json", {"state": "running"})  # as a kill would have left it
        downwind("resume", folder)
        assert summary_in(folder)["state_hash"] == expected
