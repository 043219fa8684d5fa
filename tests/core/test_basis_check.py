"""The warning that a basis does not fit."""

import re
from itertools import product

import basis_check
import numpy as np
import pandas as pd
import pytest
from shapes import SHAPES

import bayes_wtar as wt
from bayes_wtar.kernels.common.episodes import Episodes, log_evidence

pytestmark = pytest.mark.usefixtures("short_runs")
RUN = {"chains": 1, "draws": 100, "tune": 40, "seed": 0, "progress": False}
METHODS = {
    "bootstrap": lambda model: wt.bootstrap(wt.fit_cls(model), 20, seed=0, progress=False),
    "exact": lambda model: wt.sample(model, method="exact", **RUN),
    "NUTS": lambda model: wt.sample(model, **RUN),
    "volatility": lambda model: wt.sample(model, method="exact", variance="stochastic", **RUN),
}


def test_the_evidence_matches_a_sum_over_all_episodes():
    rng, prior = (
        np.random.default_rng(0),
        Episodes(0.2, np.array([0.5, 0.1]), np.array([-1.0, 0.5])),
    )
    margins, (low, high) = np.array([0.3, -0.5, 1.2, -0.2, 0.9]), rng.lognormal(size=(2, 5))
    ends, shifts = np.array(list(product(prior.ends, prior.shifts))).T
    # State 0 is outside an episode, and the others are the pairs of a chance of ending and a shift.
    moves = np.diag(np.append(0.8, 1 - ends))
    moves[0, 1:] = 0.2 / 4
    moves[1:] += np.outer(ends, moves[0])
    fits = np.vstack([np.ones(5), np.where(margins + shifts[:, None] >= 0, low, high)])
    total = sum(
        moves[(0, *states[:-1]), states].prod() * fits[states, range(5)].prod()
        for states in product(range(5), repeat=5)
    )
    assert log_evidence(prior, margins, low, high) == pytest.approx(np.log(total))


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_an_episode_is_dated_and_the_warning_kept(method):
    y = wt.simulate(SHAPES["episode"], seed=0)
    y.index = dates = pd.date_range("2010-01-01", periods=2048)
    with pytest.warns(wt.BandWarning, match=r"constant threshold .* above .* Adaptive\(\)") as seen:
        result = METHODS[method](wt.TAR(y, wt.Constant()))
    note = seen.pop(wt.BandWarning).message
    assert note in result.warnings
    named = dates.get_indexer(pd.to_datetime(re.findall(r"\d{4}-\d\d-\d\d", str(note))))
    assert named == pytest.approx([0.42 * 2048, 0.49 * 2048], abs=25)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_dip_is_called_below_in_any_units_and_despite_missing_values(unit):
    design = SHAPES["flat"].replace(threshold=lambda u: 0.3 - ((u >= 0.55) & (u < 0.62)))
    y = unit * wt.simulate(design, seed=0)
    y.iloc[100:300] = np.nan
    with pytest.warns(wt.BandWarning, match=r"basis .* from 11\d\d to 12\d\d, .* below"):
        METHODS["bootstrap"](wt.TAR(y, wt.Wavelet("haar", 1), missing="drop"))


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in basis_check.CASES if name.startswith("right")])
def test_a_basis_that_is_right_is_seldom_blamed(name):
    counts = pd.DataFrame([basis_check.warned(name, seed) for seed in range(5)]).sum()
    assert counts.max() <= 1
