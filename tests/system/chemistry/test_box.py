"""`downwind box`: its table, its options and its errors, and published mechanisms."""

import csv
import io
import math

import pytest

from support.marks import shared_file
from support.program import ROOT, downwind

DECAY = """#DEFVAR A; B;
#DEFFIX F;
#EQUATIONS A + F = B : TEMP/1000;
#INITVALUES A = 1; F = 1;
"""


def table(text):
    """The rows of a CSV text, as dicts of numbers."""
    return [{name: float(value) for name, value in row.items()}
            for row in csv.DictReader(io.StringIO(text))]


def box(*args):
    return table(downwind("box", *args).stdout)


@pytest.fixture
def decay(tmp_path):
    path = tmp_path / "decay.def"
    path.write_text(DECAY)
    return path


def worst_error(mechanism, reference_file, floor, *options):
    """Of all values in a reference with evenly spaced rows, relative to the value plus `floor`."""
    reference = table(reference_file.read_text())
    time, *species = reference[0]
    start, second, end = (reference[i][time] for i in (0, 1, -1))
    rows = box(mechanism, "--start", start, "--every", second - start, "--duration", end - start,
               "--rtol", 1e-8, *options)
    assert [row["time"] for row in rows] == [row[time] for row in reference]
    assert set(rows[0]) == {"time", *species}
    worst = max(abs(row[name] - expected[name]) / (abs(expected[name]) + floor)
                for row, expected in zip(rows, reference) for name in species)
    print(f"{reference_file.name}: worst relative error {worst:.1e}")
    return worst


def test_the_shipped_grs_follows_its_reference():
    reference = ROOT / "tests/unit/chemistry/reference/grs_a_background.csv"
    assert worst_error("grs", reference, 1e-9) < 1e-4


@pytest.mark.parametrize("name", ["grs", "grs_sun"])
def test_grs_files_with_includes_and_inlined_code_are_read_as_they_are(name):
    folder = shared_file("data/chemistry/grs")
    assert worst_error(folder / f"{name}.def", folder / f"{name}_a_background.csv", 1e-9) < 1e-4


def test_pollu_follows_its_reference():
    folder = shared_file("data/chemistry/pollu")
    assert worst_error(folder / "pollu.def", folder / "pollu_trajectory.csv", 1e-30) < 1e-6


@pytest.mark.parametrize("options, tolerance", [(["--rtol", 1e-8], 1e-6),
                                                (["--integrator", "gauss-seidel"], 1e-2)])
def test_pollu_reaches_its_published_values(options, tolerance):
    folder = shared_file("data/chemistry/pollu")
    end = box(folder / "pollu.def", "--duration", 60, "--every", 60, *options)[-1]
    published = list(csv.DictReader(io.StringIO((folder / "pollu_published_t60.csv").read_text())))
    assert len(published) == 20
    worst = max(abs(end[row["species"]] / float(row["ppm"]) - 1) for row in published)
    print(f"POLLU's published values, {options}: worst relative error {worst:.1e}")
    assert worst < tolerance


def test_gauss_seidel_follows_grs_through_days_and_nights():
    reference = ROOT / "tests/unit/chemistry/reference/grs_a_background.csv"
    assert worst_error("grs", reference, 1e-6, "--integrator", "gauss-seidel") < 1e-2


def test_rates_can_use_air_density_and_water_vapour(decay):
    decay.write_text(DECAY.replace("TEMP/1000", "H2O*1e-17 + (O2 + N2)/M"))
    end = box(decay, "--duration", 1, "--pressure", 5e4, "--temperature", 250, "--water", 2000)[-1]
    water_cm3 = 2000e-6 * 5e4 / (1.380649e-23 * 250) * 1e-6
    assert end["A"] == pytest.approx(math.exp(-water_cm3 * 1e-17 - 0.9904), rel=1e-5)


@pytest.mark.parametrize("rate", ["J(7)", "J(j_hono)", "MCMJ(2.644e-3, 0.261, 0.288)",
                                  "2.644e-3*COS(ZENITH)**0.261*EXP(-0.288/COSX)"])
def test_photolysis_can_be_written_as_the_mcm_does(decay, rate):
    decay.write_text(DECAY.replace("TEMP/1000", rate))
    end = box(decay, "--start", 43190, "--duration", 20, "--latitude", 60, "--declination", 0)[-1]
    assert end["B"] == pytest.approx(-math.expm1(-20 * 2.644e-3 * 0.5**0.261 * math.exp(-0.576)),
                                     rel=1e-5)


def test_a_name_from_inlined_code_can_be_supplied_without_touching_the_file(decay):
    decay.write_text(DECAY.replace("TEMP/1000", "KMT01"))
    wrapper = decay.with_name("wrapper.def")
    wrapper.write_text("#DEFINE K0 = 1 + TIME; KMT01 = 2*K0;\n#INCLUDE decay.def")
    assert box(wrapper, "--duration", 1)[-1]["A"] == pytest.approx(math.exp(-3), rel=1e-5)


def test_a_thousand_species_are_read_and_solved(tmp_path):
    """Synthetic: each is oxidised to the next two by a radical, which makes the Jacobian's hubs."""
    count = 1000
    (tmp_path / "large.def").write_text(
        "#ATOMS C; #DEFVAR OH; NO;" + "".join(f"X{i} = C;" for i in range(count)) + "#EQUATIONS"
        + "".join(f"\nX{i} + OH = .5X{i + 1} + .5X{i + 2} + OH + NO : 1; X{i} + NO = X{i // 2} : 1;"
                  for i in range(count - 2)) + "#INITVALUES X0 = 1; OH = 1;")
    end = box(tmp_path / "large.def", "--duration", 5, "--every", 5)[-1]
    assert sum(end[f"X{i}"] for i in range(count)) == pytest.approx(1, rel=1e-12)
    assert end["X0"] < 0.5


@pytest.mark.parametrize("name, temperature_k, cfactor",
                         [("small_strato", 270, 1), ("saprc99", 300, 2.4476e13)])
def test_mechanisms_from_kpp_follow_their_references(name, temperature_k, cfactor):
    folder = shared_file("data/chemistry/third_party_kpp")
    assert worst_error(folder / f"{name}.def", folder / f"{name}_ref.csv", 1000 / cfactor,
                       "--temperature", temperature_k) < 1e-4


@pytest.mark.parametrize("options, times", [
    (["--duration", 10, "--every", 4, "--start", -1], [-1, 3, 7, 9]),
    (["--duration", 2.1, "--every", 0.7], [0, 0.7, 1.4, 2.1]),
    (["--duration", 1, "--every", 5], [0, 1]),
    (["--duration", 0], [0]),
    (["--duration", 100], list(range(101))),
])
def test_rows_run_from_the_start_to_the_end(decay, options, times):
    rows = box(decay, *options)
    assert list(rows[0]) == ["time", "A", "B"]
    assert [row["time"] for row in rows] == times


def test_options_set_the_temperature_and_both_kinds_of_species(decay):
    end = box("--set=a=3", decay, "--set", "F=2", "--temperature", 250, "--duration", 2,
              "--integrator", "rosenbrock", "--atol", 1e-12)[-1]
    assert end["A"] == pytest.approx(3 * math.exp(-1), rel=1e-5)


def test_photolysis_follows_the_latitude_and_the_declination():
    noon = ("grs", "--start", 43200, "--duration", 600, "--latitude", 80)
    assert box(*noon)[-1]["RP"] > 0
    assert box(*noon, "--declination", -23.44)[-1]["RP"] == 0


def test_the_example_in_the_help_runs():
    example = downwind("box", "--help").stdout.splitlines()[-1].split()
    assert example[:2] == ["downwind", "box"]
    assert box(*example[2:])[-1]["O3"] < 10


def test_warnings_stay_out_of_the_table(decay):
    decay.write_text(DECAY.replace("TEMP/1000", "1/2"))
    result = downwind("box", decay, "--duration", 1)
    assert "decay.def:3: dividing whole numbers" in result.stderr
    assert table(result.stdout)[-1]["A"] == 1


@pytest.mark.parametrize("arguments, cause", [
    ("grs", "box needs --duration"),
    ("--duration 1", "box needs one mechanism"),
    ("grs grs --duration 1", "box needs one mechanism"),
    ("smog --duration 1", "smog is neither a file nor a shipped mechanism"),
    ("smog.def --duration 1", "smog.def: No such file"),
    ("grs --duration", "--duration needs a value"),
    ("grs --duration 1h", '--duration: "1h" is not a number'),
    ("grs --duration nan", '--duration: "nan" is not a number'),
    ("grs --duration 1 --every 0", "--every"),
    ("grs --duration 1e9 --every 1", "more than 100000000 rows"),
    ("grs --duration 1 --rtol 0", "--rtol"),
    ("grs --duration 1 --speed 3", "box has no option --speed"),
    ("grs --duration 1 -x", "box has no option -x"),
    ("grs --duration 1 --integrator euler", "use rosenbrock"),
    ("grs --duration 1 --set NO", "--set NO: write it as SPECIES=VALUE"),
    ("grs --duration 1 --set NO=-1", "--set NO=-1:"),
    ("grs --duration 1 --set SO2=1", "has no species SO2"),
])
def test_bad_arguments_are_explained(arguments, cause):
    result = downwind("box", *arguments.split(), check=False)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr


@pytest.mark.parametrize("rate, cause", [("KMT99", "KMT99 is not defined"),
                                         ("-1", "this rate is negative")])
def test_a_bad_mechanism_is_refused_with_its_line(decay, rate, cause):
    decay.write_text(DECAY.replace("TEMP/1000", rate))
    result = downwind("box", decay, "--duration", 1, check=False)
    assert (result.returncode, result.stdout) == (2, "")
    assert f"decay.def:3: {cause}" in result.stderr


@pytest.mark.parametrize("integrator, tolerance", [("rosenbrock", 1e-4), ("gauss-seidel", 5e-3)])
def test_a_solution_that_explodes_fails_after_its_last_good_row(decay, integrator, tolerance):
    decay.write_text(DECAY.replace("A + F = B : TEMP/1000", "2A = 3A : 1"))
    result = downwind("box", decay, "--duration", 1.6, "--every", 0.8, "--integrator", integrator,
                      check=False)
    assert result.returncode == 1
    assert "cannot integrate A" in result.stderr
    assert table(result.stdout)[-1]["A"] == pytest.approx(5, rel=tolerance)
