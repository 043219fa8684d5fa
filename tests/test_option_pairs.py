"""Every pair of options through every later function, at a small size."""

from itertools import combinations, product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt

RNG = np.random.default_rng(0)
DATES = pd.date_range("2000", periods=130, freq="QS")
Y = wt.simulate(wt.paper_study(2), length=130, sigma2=0.25, seed=0).set_axis(DATES)
OPTIONS = {
    "threshold": [wt.Constant(), wt.Wavelet("D2", 1), wt.Fourier(period=4), wt.Adaptive()],
    "threshold_variable": [None, Y + RNG.normal(0, 0.1, 130), wt.Lags([1, 0, -1], absolute=True)],
    "variance": ["common", "regime", "stochastic"],
    "exog": [None, pd.DataFrame({"x": RNG.standard_normal(130)}, DATES)],
    "order": [1, (0, 2)],
    "missing": ["raise", "drop"],
    "noise": ["normal", "student"],
    "intercept": ["constant", "moving"],
}
RUN = {"chains": 2, "draws": 8, "tune": 6}
# The runs are far too short to be trusted. Only that they work is tested.
pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")


def covering_cases():
    """Few choices of all options, among which every pair of values occurs."""
    every = product(*(range(len(values)) for values in OPTIONS.values()))
    lacking = {case: set(combinations(enumerate(case), 2)) for case in every}
    while lacking[best := max(lacking, key=lambda case: len(lacking[case]))]:
        yield best
        lacking = {case: pairs - lacking[best] for case, pairs in lacking.items()}


def use(result, folder):
    model, future = result.model, {}
    if model.exog is not None:
        future["exog"] = np.zeros(3)
    if isinstance(model.threshold_variable, pd.Series):
        future["threshold_variable"] = np.zeros(3)
    wt.save(result, folder / "result.nc")
    loaded = wt.load(folder / "result.nc")
    assert loaded.to_latex() == result.to_latex()
    ahead, again = (wt.forecast(r, 3, paths=50, seed=0, **future).table for r in (result, loaded))
    assert ahead.equals(again)
    tables = [
        ahead,
        result.band()["estimate"],
        result.change("2001", "2020"),
        result.differences(),
        result.paths(2),
        wt.check_residuals(result).acf,
        wt.impulse_response(result, 1, seed=0).table,
        wt.posterior_predictive(result, 5, seed=0).simulated,
    ]
    assert all(np.isfinite(table).all(axis=None) for table in tables)
    given = {"exog": model.exog}
    if "threshold_variable" in future:
        given["threshold_variable"] = model.threshold_variable
    if {"stochastic", "moving"} & {result.settings.get(name) for name in ("variance", "intercept")}:
        with pytest.raises(wt.InputError, match="sample the longer series"):
            result.apply(model.y, **given)
    else:
        np.testing.assert_allclose(result.apply(model.y, **given).fittedvalues, result.fittedvalues)


@pytest.mark.parametrize("case", list(covering_cases()), ids=str)
def test_each_works_or_is_refused_with_what_to_use(case, tmp_path):
    chosen = {name: values[k] for (name, values), k in zip(OPTIONS.items(), case, strict=True)}
    likelihood = {name: chosen.pop(name) for name in ("noise", "variance", "intercept")}
    y = Y.drop(DATES[40]).reindex(DATES) if chosen["missing"] == "drop" else Y
    model = wt.TAR(y, **chosen)
    assert wt.assess(model).table["probability"].sum() == pytest.approx(1)
    results = [wt.sample(model, method="exact", seed=0, **RUN, **likelihood)]
    if chosen["threshold"] == wt.Adaptive():
        with pytest.raises(wt.InputError, match=r"Use sample\(model\)"):
            wt.fit_cls(model)
    else:
        results.append(wt.bootstrap(wt.fit_cls(model), 10, scheme="wild", seed=0))
        assert len(wt.select(model, orders=[1, 2]).rivals) >= 10
    for result in results:
        use(result, tmp_path)
    assert np.isfinite(results[0].to_idata(seed=0)["posterior_predictive"]["y"].values).all()
    scores = wt.backtest(model, 1, steps=2, method="exact", seed=0, **RUN, **likelihood).table
    assert scores["crps"].notna().all()
    assert wt.plot_comparison(wt.compare(*results, results[0])).lines
    plt.close("all")
