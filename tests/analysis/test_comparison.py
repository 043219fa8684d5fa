import numpy as np
import pytest
from scipy import stats

import bayes_wtar as wt


def test_ratio_and_overlap(posterior, boot):
    comparison = wt.compare(posterior, boot, level=0.9)
    pairs = [
        (comparison.table, posterior.intervals(0.9), boot.intervals(0.9)),
        (comparison.bands, posterior.band(0.9), boot.band(0.9)),
    ]
    for table, a, b in pairs:
        ends = np.sort([a["lower"], a["upper"], b["lower"], b["upper"]], axis=0)
        np.testing.assert_allclose(table["overlap"], (ends[2] - ends[1]) / (ends[3] - ends[0]))
        np.testing.assert_allclose(table["width_ratio"], (a.upper - a.lower) / (b.upper - b.lower))
    assert "meet at every date" in repr(comparison)
    assert "<table" in comparison._repr_html_()


def test_dates_of_disagreement(boot, model, made_up_bootstrap):
    shift = np.linalg.solve(wt.Wavelet().design(4), [0, 9, 0, 0])
    moved = made_up_bootstrap(model, boot.draws["theta"].values[0] + shift)
    comparison = wt.compare(boot, moved, boot)
    assert comparison.disagreements.to_numpy().tolist() == [[*model.y.index[[512, 1023]], 512]]
    assert (comparison.bands["overlap_bootstrap_3"] == 1).all()


def test_unlike_things_are_not_compared(boot, fit, rich, rich_posterior):
    with pytest.raises(wt.InputError, match="different series"):
        wt.compare(boot, rich_posterior)
    with pytest.raises(wt.InputError, match=r"bootstrap\(fit\)"):
        wt.compare(boot, fit)
    table = wt.compare(rich_posterior, wt.bootstrap(wt.fit_cls(rich), 50, seed=0)).table
    assert table["overlap"].isna().tolist() == [False] * 7 + [True] * 4


def test_ljung_box_follows_its_formula(fit):
    resid, n = fit.resid.to_numpy() - fit.resid.mean(), 2047
    acf = np.array([resid[k:] @ resid[:-k] for k in range(1, 21)]) / (resid @ resid)
    statistic = n * (n + 2) * (acf**2 / (n - np.arange(1, 21))).sum()
    check = wt.check_residuals(fit, [20])
    assert check.ljung_box["statistic"][20] == pytest.approx(statistic)
    assert stats.chi2.sf(statistic, 18.5) < check.ljung_box["pvalue"][20]
    assert check.ljung_box["pvalue"][20] < stats.chi2.sf(statistic, 19.5)
    unadjusted = wt.check_residuals(fit.resid, [20]).ljung_box["pvalue"][20]
    assert unadjusted == pytest.approx(stats.chi2.sf(statistic, 20))
    assert check.rmse**2 == pytest.approx(fit.params["sigma2"])
