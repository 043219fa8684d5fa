"""The second bound of the search for two constant thresholds, against every pair in NumPy."""

from itertools import product

import numpy as np
import pytest

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.kernels.common.elimination import allocate_factors
from bayes_wtar.kernels.search import constant_pair
from bayes_wtar.kernels.search.three_lines import best_cuts_of_lines

SPECIFICATIONS = [{}, {"order": (2, 0, 1)}, {"order": 2, "common": ["const", "lag2"]}]
REGIMES_DIFFER = wt.Design(low=(2, 0.4), middle=(0, -0.5), high=(-2, 0.3), threshold=(-1, 1))


def sorted_rows(y, **options):
    regression = data_of(wt.TAR(y, wt.Constant(), regimes=3, **options)).regression
    return regression.data[regression.z.argsort()], regression.terms.layout


def ssr(data, layout, lower, upper):
    regime = np.searchsorted([lower, upper], np.arange(len(data)), side="right")
    own = [data[:, layout.columns[r, : layout.sizes[r]]] * (regime == r)[:, None] for r in range(3)]
    common = data[:, layout.columns[0, layout.sizes[0] :][: layout.shared - 1]]
    x = np.column_stack([*own, common])
    return np.sum((data[:, -1] - x @ np.linalg.lstsq(x, data[:, -1])[0]) ** 2)


def bounds_and_least_ssr(data, layout, box):
    cuts, least = np.arange(len(data)), np.ones(3, np.int64)
    below = constant_pair._running_grams(data, cuts)
    factors, score = allocate_factors(3, data.shape[1]), np.zeros((4, data.shape[1]))
    outer = constant_pair._outer_remainders(below, layout, factors)
    first = constant_pair._bound(box, cuts, least, below, outer, layout, factors)
    second = first + constant_pair._cost_of_doubt(box, data, cuts, below, layout, factors, score)
    pairs = product(range(box[0], box[1] + 1), range(box[2], box[3] + 1))
    return first, second, min(ssr(data, layout, *pair) for pair in pairs)


@pytest.mark.parametrize("options", SPECIFICATIONS)
@pytest.mark.parametrize("series", ["white noise", "heavy tails", "three regimes"])
def test_no_pair_in_a_box_beats_its_bound(series, options):
    rng = np.random.default_rng(0)
    y = {
        "white noise": rng.standard_normal(200),
        "heavy tails": rng.standard_t(1.5, 200),
        "three regimes": wt.simulate(REGIMES_DIFFER, length=200, seed=0),
    }[series]
    data, layout = sorted_rows(y, **options)
    for a, b in zip(rng.integers(1, 80, 12), rng.integers(100, 189, 12), strict=True):
        _, bound, least = bounds_and_least_ssr(data, layout, (a, a + 7, b, b + 7))
        assert bound <= least * (1 + 1e-9)


@pytest.mark.parametrize("options", SPECIFICATIONS)
def test_on_white_noise_it_closes_most_of_the_gap_that_the_first_bound_leaves(options):
    data, layout = sorted_rows(np.random.default_rng(0).standard_normal(2000), **options)
    first, second, least = bounds_and_least_ssr(data, layout, (600, 620, 1300, 1320))
    assert 0 <= least - second < 0.1 * (least - first)


def test_a_regressor_that_is_seen_only_in_doubtful_rows_voids_it():
    rng = np.random.default_rng(0)
    data, layout = sorted_rows(rng.standard_normal(200), exog={"x": rng.standard_normal(200)})
    data[:, 1] = np.arange(len(data)) == 53
    data[53, -1] = 100
    first, second, least = bounds_and_least_ssr(data, layout, (50, 57, 130, 137))
    assert first == second <= least


@pytest.mark.parametrize(("seed", "fewest"), list(product(range(3), [3, 600])))
def test_a_long_search_on_white_noise_equals_the_closed_form(seed, fewest):
    data, layout = sorted_rows(np.random.default_rng(seed).standard_normal(4000))
    cuts, least = np.arange(fewest, len(data) - fewest + 1), np.full(3, fewest)
    expected = best_cuts_of_lines(data, cuts, least)
    assert constant_pair.best_cuts(data, cuts, layout, least) == pytest.approx(expected, rel=1e-9)
