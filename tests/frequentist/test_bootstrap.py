from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest

import bayes_wtar as wt
from bayes_wtar.interface.results import estimates_of
from bayes_wtar.support.parallel import progress_bar, stream


def test_a_replicate_follows_section_5(model):
    y = model.y.to_numpy()[:300]
    fit = wt.fit_cls(wt.TAR(y, wt.Constant()))
    resid, u = fit.resid.to_numpy() - fit.resid.mean(), stream(7, 0).random(299)
    shocks = resid[(u * 299).astype(int)]
    series, (a, b, c, d, _) = [y[0]], fit.params
    for shock in shocks:
        last = series[-1]
        series.append((a + b * last if last <= fit.theta.iloc[0] else c + d * last) + shock)
    expected = wt.fit_cls(wt.TAR(series, wt.Constant())).params
    first = wt.bootstrap(fit, 2, seed=7).draws.isel(chain=0, draw=0)
    np.testing.assert_allclose([*first["phi"].values, first["sigma2"]], expected)


@pytest.mark.slow
def test_one_seed_gives_the_same_draws_on_any_workers(fit):
    wild = [wt.bootstrap(fit, 50, scheme="wild", seed=3, workers=count) for count in (1, 3)]
    assert wild[0].draws.identical(wild[1].draws)
    alone = wt.bootstrap(fit, 50, seed=3, workers=1).draws
    assert alone.identical(wt.bootstrap(fit, 50, seed=3, workers=3).draws)
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        assert alone.identical(wt.bootstrap(fit, 50, seed=3, executor=executor).draws)
    assert not alone.equals(wt.bootstrap(fit, 50, seed=4).draws)


def test_an_unseeded_run_records_its_seed(fit):
    first = wt.bootstrap(fit, 5)
    assert first.draws.identical(wt.bootstrap(fit, **first.settings).draws)


def test_every_option_is_resampled_around_its_estimate(rich):
    boot = wt.bootstrap(wt.fit_cls(rich), 100, seed=0)
    table = boot.intervals()
    assert table["estimate"].between(table["lower"], table["upper"]).all()
    assert (table["upper"] - table["lower"]).between(0.01, 0.6).all()


altered = pytest.mark.filterwarnings("ignore:.*does not fit the data")


def unstable_fit(fit, high):
    point = estimates_of(fit).point.take(np.array([0]))
    point.phi[0, 1] = high
    return wt.Fit(fit.model, replace(estimates_of(fit), point=point, sample=point))


@altered
def test_exploding_replicates_are_counted(fit):
    with pytest.warns(wt.BootstrapWarning, match="exploded"):
        boot = wt.bootstrap(unstable_fit(fit, [-7.5, 1.5]), 40, seed=0)
    assert boot.exploded > 0
    assert boot.draws.sizes["draw"] == 40
    assert np.isfinite(boot.band()).all().all()


@altered
def test_a_fit_that_always_explodes_keeps_the_observed_lags(fit):
    with pytest.warns(wt.BootstrapWarning, match="20 of 20 replicates keep the observed lags"):
        boot = wt.bootstrap(unstable_fit(fit, [1.0, 1.5]), 20, seed=0)
    assert boot.fixed == 20
    assert boot.draws["phi"].sel(coefficient="high.lag1").mean() == pytest.approx(1.5, abs=0.1)


def test_long_work_shows_progress(fit, capsys, monkeypatch):
    def without_delay(*arguments):
        bar = progress_bar(*arguments)
        bar.refresh()
        return bar

    monkeypatch.setattr("bayes_wtar.frequentist.replicates.progress_bar", without_delay)
    for show in (True, False):
        wt.bootstrap(fit, 10, seed=0, progress=show)
        assert ("Bootstrap" in capsys.readouterr().err) == show


def test_limits_are_checked_first(fit):
    with pytest.raises(wt.InputError, match="limit"):
        wt.bootstrap(fit, 10**9)
    with pytest.raises(wt.InputError, match="fit_cls"):
        wt.bootstrap(fit.model)
