"""A figure that is printed in two places is the same in both, and means what the manual says."""

import numpy as np
import pytest

import bayes_wtar as wt
from bayes_wtar.sampling.convergence import Convergence

LYNX = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)


def test_draws_that_stay_level_neither_rise_nor_fall(made_up_bootstrap, model):
    theta = np.zeros((10, 4))
    theta[:3, 1] = [1.0, 1.0, -1.0]
    result = made_up_bootstrap(model, theta)
    moves = result.paths(None).iloc[:, -1] - result.paths(None).iloc[:, 0]
    change = result.change(*model.y.index[[0, -1]])
    assert change["p_rise"] == (moves > 0).mean()
    assert change["p_fall"] == (moves < 0).mean()
    assert sorted(change[["p_rise", "p_fall"]]) == [0.1, 0.2]


def test_a_constant_threshold_has_one_interval():
    posterior = wt.sample(LYNX, method="exact", seed=1)
    for result in (posterior, wt.bootstrap(wt.fit_cls(LYNX), 100, seed=1)):
        assert result.band().iloc[0].tolist() == result.summary().table.loc["threshold"].tolist()
    expected = np.quantile(posterior.draws["theta"], [0.025, 0.975])
    np.testing.assert_allclose(posterior.band().iloc[0, 1:], expected, atol=0.01)


def test_a_selection_and_its_best_fit_have_one_bic():
    found = wt.select(LYNX, orders=[1, 2])
    assert found.table["bic"].iloc[0] == pytest.approx(found.best.bic)
    assert found.table["aic"].iloc[0] == pytest.approx(found.best.aic)
    assert "share" not in repr(found)
    wider = wt.select(LYNX, orders=[2, 20])
    text = " ".join(repr(wider).split())
    assert "uses the 94 rows that all candidates share" in text
    assert f"the best fit has a BIC of {wider.best.bic:.1f}" in text


@pytest.mark.parametrize(
    ("r_hat", "ess", "verdict"),
    [
        (1.01, 400, "converged"),
        (1.011, 4000, "borderline"),
        (1.0, 399, "borderline"),
        (1.021, 4000, "NOT converged"),
        (1.0, 199, "NOT converged"),
    ],
)
def test_converged_means_what_the_manual_says(r_hat, ess, verdict):
    assert str(Convergence(r_hat, ess, 0, 4000, 4)).split(": ")[1].startswith(verdict)


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")
def test_a_band_with_an_infinite_edge_is_infinitely_wide():
    design = wt.paper_study(1).replace(
        threshold=lambda u: np.where((u >= 0.25) & (u < 0.5), 30.0, 0.0), length=400
    )
    fit = wt.fit_cls(wt.TAR(wt.simulate(design, seed=0), design.basis))
    first, second = (wt.bootstrap(fit, 20, seed=seed) for seed in (0, 1))
    count = np.isinf(first.band()).any(axis=1).sum()
    text = " ".join(wt.compare(first, second).summary().lines)
    assert f"bootstrap band is infinitely wide on {count} of 400 dates" in text
    assert f"On the {400 - count} dates with both finite" in text
    study = wt.monte_carlo(design, 2, methods={"bootstrap": {"replicates": 20}}, workers=1)
    assert study.table.loc[("bootstrap", "threshold"), "width"] == np.inf
