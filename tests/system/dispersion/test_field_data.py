"""Scores the model on the field data, as ./validate.sh does, but on only one Cumberland traverse.

Each score must meet its target, and stay near the figure in docs/validation.md. If a better method
moves one, change it here, there and in the README.
"""

import numpy as np
import pytest
from support.marks import shared_file
from validation import askervein, clifty_creek, cumberland, kincaid, prairie_grass, tracy
from validation.scores import score

DRIFT = 0.035


def assert_as_documented(scores, count, *figures):
    assert scores.count == count
    assert (scores.fac2, scores.fb, scores.nmse) == pytest.approx(figures, abs=DRIFT)


def test_the_scores_of_a_model_that_is_twice_too_high():
    scores = score([1, 3], [2, 6])
    assert (scores.fac2, scores.fb, scores.nmse) == (1, pytest.approx(-2 / 3), 5 / 8)


def test_the_robust_highest_value_is_the_worst_monitors_and_skips_gaps():
    series = np.zeros((90, 2))
    series[:78, 1] = np.repeat(np.arange(10, 36), 3)
    series[78:81, 1] = 999, np.nan, np.nan
    assert clifty_creek.robust_highest(series, 3) == pytest.approx(10 + 13 * np.log(38.5))


def test_prairie_grass():
    integrals, maxima = (each.scores for each in prairie_grass.compare(shared_file("data/field")))
    assert integrals.fac2 >= 0.9 and maxima.fac2 >= 0.8
    assert_as_documented(integrals, 156, 0.92, -0.07, 0.09)
    assert_as_documented(maxima, 212, 0.84, 0.23, 0.55)


def test_kincaid():
    [maxima] = kincaid.compare(shared_file("data/field"))
    assert maxima.scores.fac2 >= 0.72 and maxima.scores.nmse <= 0.5
    assert_as_documented(maxima.scores, 338, 0.73, 0.00, 0.48)


def test_clifty_creek():
    [highs] = clifty_creek.compare(shared_file("data/field"))
    ratios = [highs.ratio("Downwind", period_h) for period_h in (1, 3)]
    assert 1 / 1.5 <= min(ratios) and max(ratios) <= 1.5
    assert ratios == pytest.approx([0.82, 0.95], abs=DRIFT)


def test_askervein():
    [speed_ups] = askervein.compare(shared_file("data/field"))
    assert len(speed_ups.masts) == 38 and 0.2 < speed_ups.rms_error <= 0.22


def test_tracy():
    [hours] = tracy.compare(shared_file("data/field"))
    assert hours.rhc("Downwind") / hours.rhc("Observed") == pytest.approx(0.90, abs=DRIFT)
    assert_as_documented(hours.scores("Downwind"), 68, 0.68, 0.05, 0.83)


def test_cumberland_loses_ozone_in_the_core_and_gains_it_on_the_wings():
    [traverse] = (each for each in cumberland.read_traverses(shared_file("data/field"))
                  if each.key == ("1999-07-15", 16))
    modelled = cumberland.model(traverse, cumberland.FITTED[traverse.key])
    observed, ours = (cumberland.measures(traverse, each) for each in (traverse.observed, modelled))
    _, least, greatest, _, sulphur = ours
    assert (least, sulphur) == pytest.approx(observed[[1, 4]], rel=0.15)
    assert 1 < greatest < observed[2]
