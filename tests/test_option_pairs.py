"""Every pair of options through every later function, at a small size."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt

RNG = np.random.default_rng(0)
DATES = pd.date_range("2000", periods=130, freq="QS")
Y = wt.simulate(wt.paper_study(2), length=130, sigma2=0.25, seed=0).set_axis(DATES)
OPTIONS = {
    "threshold": [wt.Constant(), wt.Wavelet("D2", 1), wt.Fourier(period=4), wt.Adaptive(), "fixed"],
    "regimes": [2, 3],
    "common": [(), ("const",)],
    "delays": [None, [1, 2]],
    "threshold_variable": [None, Y + RNG.normal(0, 0.1, 130), wt.Lags([1, 0, -1], absolute=True)],
    "variance": ["common", "regime", "stochastic"],
    "exog": [None, pd.DataFrame({"x": RNG.standard_normal(130)}, DATES)],
    "lags": [[1], [1, 3], "unequal"],
    "missing": ["raise", "drop"],
    "noise": ["normal", "student"],
    "intercept": ["constant", "moving"],
}
REFUSED = [(3, 1, 0, 1), (3, 1, 1, 1)]  # two adaptive thresholds with delays
RUN = {"chains": 2, "draws": 8, "tune": 6}
# The runs are far too short to be trusted. Only that they work is tested.
pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")


def covering_cases():
    """Few choices of all options, among which every pair of values occurs."""
    rng, sizes = np.random.default_rng(0), [len(values) for values in OPTIONS.values()]
    cases = {tuple(case) for case in rng.integers(sizes, size=(3000, len(sizes))).tolist()}
    lacking = {case: set(combinations(enumerate(case), 2)) for case in sorted(cases)}
    assert len(set().union(*lacking.values())) == sum(a * b for a, b in combinations(sizes, 2))
    lacking = {case: pairs for case, pairs in lacking.items() if case[:4] not in REFUSED}
    while lacking[best := max(lacking, key=lambda case: len(lacking[case]))]:
        yield best
        lacking = {case: pairs - lacking[best] for case, pairs in lacking.items()}


def model_and_options(case):
    chosen = {name: values[k] for (name, values), k in zip(OPTIONS.items(), case, strict=True)}
    options = {name: chosen.pop(name) for name in ("noise", "variance", "intercept", "delays")}
    if chosen["lags"] == "unequal":
        chosen["lags"] = [[], [1], [1, 2]][-chosen["regimes"] :]
    if chosen["threshold"] == "fixed":
        z = (Y - Y.shift(2)).abs() if isinstance(chosen["threshold_variable"], wt.Lags) else Y
        levels = z.quantile([0.35, 0.65][: chosen["regimes"] - 1])
        chosen["threshold"] = wt.Fixed(*(level + 0 * Y.cumsum() for level in levels))
    y = Y.drop(DATES[40]).reindex(DATES) if chosen["missing"] == "drop" else Y
    return wt.TAR(y, **chosen), options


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
        result.band().filter(like="estimate"),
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
    if isinstance(model.threshold, wt.Fixed):
        given["threshold"] = model.threshold
    if {"stochastic", "moving"} & {result.settings.get(name) for name in ("variance", "intercept")}:
        with pytest.raises(wt.InputError, match="sample the longer series"):
            result.apply(model.y, **given)
    else:
        np.testing.assert_allclose(result.apply(model.y, **given).fittedvalues, result.fittedvalues)


@pytest.mark.slow
@pytest.mark.parametrize("case", list(covering_cases()), ids=str)
def test_each_works_or_is_refused_with_what_to_use(case, tmp_path):
    model, options = model_and_options(case)
    assert wt.assess(model).table["probability"].sum() == pytest.approx(1)
    results = [wt.sample(model, method="exact", seed=0, **RUN, **options)]
    assert results[0].delay_probabilities.sum() == pytest.approx(1)
    if model.threshold == wt.Adaptive():
        with pytest.raises(wt.InputError, match=r"Use sample\(model\)"):
            wt.fit_cls(model)
        assert wt.plot_breaks(results[0])[0].lines
    else:
        results.append(wt.bootstrap(wt.fit_cls(model), 10, scheme="wild", seed=0))
        assert len(wt.select(model, orders=[1, 2]).rivals) >= 10
    for scheme in ("residual", "wild"):
        assert 0 < wt.linearity_test(model, 4, scheme=scheme, seed=0).pvalue <= 1
    for result in results:
        use(result, tmp_path)
    assert np.isfinite(results[0].to_idata(seed=0)["posterior_predictive"]["y"].values).all()
    scores = wt.backtest(model, 1, steps=2, method="exact", seed=0, **RUN, **options).table
    assert scores["crps"].notna().all()
    comparison = wt.compare(*results, results[0])
    assert wt.plot_comparison(comparison).lines and wt.plot_regimes(comparison).lines
    assert f"({len(results) + 1})" in comparison.to_latex()
    assert "overlap" in wt.compare(results[-1], results[0]).to_latex()
    plt.close("all")


@pytest.mark.parametrize("start", REFUSED)
def test_the_one_refused_triple_says_what_to_use(start):
    model, options = model_and_options((*start, *[0] * (len(OPTIONS) - 4)))
    with pytest.raises(wt.InputError, match="sample the delay with Wavelet"):
        wt.sample(model, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"delays": [1, 2], "variance": "stochastic", "intercept": "moving"},
        {"temperature": "estimate"},
    ],
    ids=str,
)
def test_nuts_takes_the_options_together(options, tmp_path):
    model = wt.TAR(Y, wt.Wavelet("D2", 1), regimes=3, lags=[1, 3], common=["lag3"])
    posterior = wt.sample(model, seed=0, **RUN, **options)
    use(posterior, tmp_path)
    assert np.isfinite(posterior.to_idata(seed=0)["log_likelihood"]["y"].values).all()
