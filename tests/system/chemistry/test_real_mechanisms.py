"""The mechanisms of WRF-Chem, CMAQ and the MCM as they are published, and the shipped CB6."""

import csv
import io

import numpy as np
import pytest

from support.kpp_reference import Box, host_names, inlined, text_of
from support.marks import shared_file
from support.program import downwind, run_scenario

KELVIN, PASCALS, WATER_PPM = 291.0, 97000.0, 12000.0
HOST = host_names(KELVIN, PASCALS, WATER_PPM)
AIR = ("--temperature", KELVIN, "--pressure", PASCALS, "--water", WATER_PPM)
RADM2, CB6, MCM = ("wrfchem_radm2/radm2.kpp", "cmaq_cb6r3/mech_cb6r3_ae7_aq.eqn",
                   "mcm_isoprene/mcm_isoprene.eqn")
INORGANIC_PPB = {"O3": 40, "NO": 2, "NO2": 8, "CO": 150, "SO2": 3}
CB6_PPB = INORGANIC_PPB | {"PAR": 40, "OLE": 1, "IOLE": 0.3, "ETH": 2, "ETHA": 2, "PRPA": 1,
                           "ETHY": 1, "TOL": 1, "ISOP": 2, "FORM": 3, "ALD2": 1, "ETOH": 2,
                           "ACET": 1, "KET": 0.5, "MEOH": 2}


def published(name):
    return shared_file(f"data/chemistry/third_party_models/{name}")


def day(mechanism, ppb, per_ppb):
    """Each species, in ppb, every two hours from 06:00."""
    starts = [f"--set={name}={value * per_ppb}" for name, value in ppb.items()]
    text = downwind("box", mechanism, "--start", 21600, "--duration", 86400, "--every", 7200, *AIR,
                    *starts).stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    return {name.upper(): np.array([float(row[name]) for row in rows]) / per_ppb
            for name in rows[0] if name != "time"}


def worst_difference(found, expected):
    """Of any species at any time, relative to its value plus 1e-9 ppb, or 25 molecules/cm3."""
    return max((np.max(abs(found[name] - values) / (abs(values) + 1e-9)), name)
               for name, values in expected.items())


def assert_day_matches(name, reference, ppb, per_ppb):
    expected = reference.integrate({each: value * per_ppb for each, value in ppb.items()},
                                   21600 + 7200.0 * np.arange(13), 1e-14 * per_ppb)
    found = day(published(name), ppb, per_ppb)
    assert set(found) == set(expected)
    assert max(found["O3"]) > 1.2 * ppb["O3"]
    worst = worst_difference(found, {each: values / per_ppb for each, values in expected.items()})
    print(f"{name}: worst relative difference {worst[0]:.1e}, in {worst[1]}")
    assert worst[0] < 1e-3


def test_a_day_of_radm2_matches_a_separate_integration():
    files = [published(RADM2).with_suffix(ending) for ending in (".spc", ".eqn")]
    reference = Box(text_of(*files), HOST, {"M": HOST["M"], "H2O": HOST["H2O"]})
    organic = {"CH4": 1850, "ETH": 2, "HC3": 6, "HC5": 2, "HC8": 1, "OL2": 2, "OLT": 1, "OLI": 0.3,
               "TOL": 1, "XYL": 0.5, "ISO": 2, "HCHO": 3, "ALD": 1, "KET": 1}
    assert_day_matches(RADM2, reference, INORGANIC_PPB | organic, 1e-9 * HOST["M"])


def test_a_day_of_cmaqs_cb6_matches_a_separate_integration_in_ppm_and_minutes():
    fixed = {"M": 1e6, "O2": 209500, "H2O": WATER_PPM, "CH4": 1.85, "H2": 0.56}
    reference = Box(text_of(published(CB6).with_suffix(".spc"), published(CB6)), HOST, fixed,
                    seconds_per_unit=60)
    others = {"XYLMN": 0.5, "BENZENE": 0.3, "TERP": 0.2, "HCL": 0.5, "CL2": 0.01}
    assert_day_matches(CB6, reference, CB6_PPB | others, 1e-3)


def test_a_day_of_mcm_isoprene_matches_a_separate_integration():
    """The reference takes the MCM's constants from another export, which has them inlined."""
    constants = inlined(published("atchem_mcm_export.kpp").read_text(), "F90_RCONST")
    reference = Box(text_of(published(MCM)), HOST, {}, constants)
    assert_day_matches(MCM, reference, INORGANIC_PPB | {"C5H8": 5, "H2": 560}, 1e-9 * HOST["M"])


def test_the_shipped_cb6_is_cmaqs_without_its_additions(tmp_path):
    """CMAQ's is given the same uptake of N2O5, as the manual says to."""
    with_uptake = tmp_path / "cmaq.def"
    with_uptake.write_text("#DEFINE IK_HETERO_N2O5IJ = 0.024; IK_HETERO_H2NO3PAIJ = 1e6;\n"
                           f"#INCLUDE {published(CB6).with_suffix('.spc')}\n"
                           f"#INCLUDE {published(CB6)}\n")
    found = day("cb6", CB6_PPB | {"XYL": 0.5, "BENZ": 0.3}, 1e-9 * HOST["M"] / 2.4615e10)
    expected = day(with_uptake, CB6_PPB | {"XYLMN": 0.5, "BENZENE": 0.3}, 1e-3)
    worst = worst_difference(found, {name: expected[name] for name in found if name in expected})
    print(f"cb6: worst relative difference {worst[0]:.1e}, in {worst[1]}")
    assert worst[0] < 0.01


def test_cb6_loses_nox_at_night_as_the_mcm_does():
    """Eight dark hours at 280 K. Without the uptake of N2O5, cb6 would lose 1.8 ppb."""
    def nox_lost_ppb(mechanism, per_ppb):
        text = downwind("box", mechanism, "--latitude", 90, "--declination", -23, "--duration",
                        28800, "--every", 28800, "--temperature", 280, "--water", 7000,
                        f"--set=O3={40 * per_ppb}", f"--set=NO2={10 * per_ppb}", "--set=NO=0",
                        *(f"--set={name}=0" for name in ("ISOP", "FORM", "PAR")
                          if mechanism == "cb6")).stdout
        _, end = csv.DictReader(io.StringIO(text))
        return 10 - sum(float(end[name]) for name in ("NO", "NO2", "NO3", "N2O5", "N2O5")) / per_ppb

    expected = nox_lost_ppb(published(MCM), 2.4615e10)
    assert expected > 5
    assert nox_lost_ppb("cb6", 1) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("name", ["wrfchem_cbm4/cbm4.kpp", "wrfchem_cb05_sorg_aq/cb05_sorg_aq.kpp",
                                  "atchem_mcm_export.kpp"])
def test_the_other_mechanisms_titrate_ozone_at_the_measured_rate(name):
    """JPL's rate of NO + O3 at 291 K is 1.7e-14 cm3/s, which in 10 s takes 15% of a trace of NO."""
    per_ppb = 1e-9 * HOST["M"]
    text = downwind("box", published(name), "--duration", 10, "--every", 10, *AIR,
                    f"--set=O3={40 * per_ppb}", f"--set=NO={0.01 * per_ppb}").stdout
    _, end = csv.DictReader(io.StringIO(text.upper()))
    assert float(end["NO"]) / per_ppb == pytest.approx(0.0085, rel=0.02)


@pytest.mark.parametrize("name", [RADM2, CB6])
def test_a_plume_has_one_hash_on_one_and_three_ranks(tmp_path, name):
    scenario = {
        "time": {"start": "2026-06-21T11:00:00Z", "duration_s": 900, "step_s": 300},
        "domain": {"max_m": [6000, 3000, 600], "bricks": [3, 2, 1]},
        "chemistry": {"mechanism": str(published(name))},
        "background": "rural",
        "wind": {"speed_m_s": 5, "from_deg": 270},
        "diffusion": {"horizontal_m2_s": 500, "vertical_m2_s": 50},
        "sources": {"stack": {"position_m": [1000, 1500, 100],
                              "rates_kg_h": {"NOx": 400, "VOC": 100}}},
        "adaptation": {"max_level": 1},
    }
    one, three = (run_scenario(scenario, tmp_path / str(ranks), ranks) for ranks in (1, 3))
    assert one["state_hash"] == three["state_hash"]
    assert one["budget_kg"]["NO"]["chemistry"] < -0.2 * one["budget_kg"]["NO"]["emitted"]
    assert one["budget_kg"]["TOL"]["emitted"] > 0
