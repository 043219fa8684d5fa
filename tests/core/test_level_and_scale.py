"""Results do not depend on the data's units, and what rounding would decide is refused."""

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt

pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")
RUN = {"method": "exact", "draws": 100, "tune": 30, "chains": 2, "seed": 0, "progress": False}
DESIGN = wt.Design(low=(0.8, 0.5), high=(-0.8, 0.1), threshold=0.0, length=400, sigma2=1.0)
Y = wt.simulate(DESIGN, seed=0).to_numpy()
X = np.random.default_rng(1).standard_normal(400)
EXACT = {
    "line": np.arange(200.0),
    "growth": 1.02 ** np.arange(200),
    "sawtooth": np.tile(np.arange(10.0), 20),
    "pattern": np.tile([1.0, 4, 2, 8, 5, 7, 3], 30),
}


def least_ssr_with_a_common_constant(level):
    """By brute force at order 1, on columns that span the model and are well conditioned."""
    lag, ssrs = Y[:-1], []
    for threshold in np.sort(lag)[59:-60]:
        x = np.column_stack([np.ones(399), lag, (lag <= threshold) * (1 + lag / level)])
        ssrs.append(np.linalg.lstsq(x, Y[1:])[1].item())
    return min(ssrs)


@pytest.mark.parametrize("level", [10.0, 300.0, 4e3])
def test_a_common_constant_gives_the_least_ssr(level):
    fit = wt.fit_cls(wt.TAR(Y + level, wt.Constant(), common=["const"]))
    assert fit.ssr == pytest.approx(least_ssr_with_a_common_constant(level))


def test_the_linear_rival_of_a_common_constant_keeps_all_its_lags():
    statistics = [
        wt.linearity_test(wt.TAR(Y + level, wt.Constant(), order=12, common="const"), 2, seed=0)
        for level in (1e3, 4e3)
    ]
    assert statistics[1].statistic == pytest.approx(statistics[0].statistic, rel=0.01)


@pytest.mark.parametrize("level", [3e4, 1e6, -1e10])
def test_a_common_constant_far_from_the_data_is_refused_and_the_advice_works(level):
    with pytest.raises(wt.InputError, match=r'Subtract a value near .* "const" out of') as error:
        wt.fit_cls(wt.TAR(Y + level, wt.Constant(), common=["const"]))
    advised = float(str(error.value).split("near ")[1].split()[0])
    assert wt.fit_cls(wt.TAR(Y + level - advised, wt.Constant(), common=["const"])).ssr < 500
    plain = wt.fit_cls(wt.TAR(Y, wt.Constant()))
    assert wt.fit_cls(wt.TAR(Y + level, wt.Constant())).ssr == pytest.approx(plain.ssr, rel=1e-5)


def test_the_sampler_refuses_a_constant_far_from_the_data():
    with pytest.raises(wt.InputError, match="A common constant"):
        wt.sample(wt.TAR(Y + 1e9, wt.Constant(), common=["const"]), **RUN)
    priors = wt.Priors(coefficients={"low.const": (0.0, 1e9)})
    with pytest.raises(wt.InputError, match="A prior on a constant"):
        wt.sample(wt.TAR(Y + 1e9, wt.Constant()), priors=priors, **RUN)
    with pytest.raises(wt.InputError, match="where the regressor 'x' is 0"):
        wt.sample(wt.TAR(Y, wt.Constant(), exog={"x": X + 1e9}, common=["const"]), **RUN)


@pytest.mark.parametrize(
    ("terms", "level", "scale", "x_level", "x_scale"),
    [
        ({"common": ["const", "lag1"]}, 1e9, 1.0, 0.0, 1.0),
        ({"common": ["const", "x"]}, 0.0, 1.0, 1e9, 1.0),
        ({"common": ["x"]}, 1e6, 1.0, 1e9, 1.0),
        ({"lags": [1, 3], "common": ["lag3"]}, 1e9, 1.0, 0.0, 1.0),
        ({"lags": ([1], [2, 3])}, 1e9, 1.0, 0.0, 1.0),
        ({}, 0.0, 1e90, 0.0, 1e-90),
        ({}, 0.0, 1e-90, 0.0, 1e90),
    ],
)
def test_least_squares_does_not_depend_on_the_units(terms, level, scale, x_level, x_scale):
    def numbers(level, scale, x_level, x_scale):
        exog = {"x": x_level + x_scale * X}
        fit = wt.fit_cls(wt.TAR(level + scale * Y, wt.Constant(), exog=exog, **terms))
        return [
            fit.ssr / scale**2,
            *fit.bse.filter(like=".x") * x_scale / scale,
            *fit.differences()["pvalue"].drop("const", errors="ignore"),
            *wt.check_residuals(fit).ljung_box["squared_pvalue"],
        ]

    moved, plain = numbers(level, scale, x_level, x_scale), numbers(0.0, 1.0, 0.0, 1.0)
    assert moved == pytest.approx(plain, rel=1e-4)


def test_the_level_of_a_common_regressor_leaves_the_constants_difference_alone():
    models = [wt.TAR(Y, wt.Constant(), exog={"x": X + level}, common="x") for level in (0, 1e9)]
    plain, moved = (wt.fit_cls(model).differences() for model in models)
    pd.testing.assert_frame_equal(moved, plain, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [2.0**-170, 2.0**170])
def test_a_moving_intercept_and_the_volatility_keep_their_size(scale, tmp_path):
    y = Y + 3.0 * (np.arange(400) > 200)
    options = RUN | {"intercept": "moving", "variance": "stochastic"}
    plain, scaled = (wt.sample(wt.TAR(y * s, wt.Constant()), **options) for s in (1.0, scale))
    wt.save(scaled, tmp_path / "scaled.nc")
    for result in (scaled, wt.load(tmp_path / "scaled.nc")):
        pd.testing.assert_frame_equal(result.intercept() / scale, plain.intercept(), atol=1e-5)
        pd.testing.assert_frame_equal(result.volatility() / scale, plain.volatility())
    assert np.ptp(plain.intercept()["estimate"]) > 1


def test_a_series_too_small_to_square_is_not_called_constant():
    with pytest.raises(wt.InputError, match="too little to square: rescale"):
        wt.TAR(Y * 1e-200, wt.Constant())


@pytest.mark.parametrize("name", ["line", "growth"])
def test_a_series_without_noise_is_fitted_but_not_tested(name):
    model = wt.TAR(EXACT[name], wt.Wavelet("haar", 2))
    fit = wt.fit_cls(model)
    assert fit.differences()["pvalue"].min() > 0.5
    chosen = wt.select(model, thresholds=[model.threshold, wt.Constant()], orders=[2, 1]).best
    assert (chosen.model.threshold, chosen.model.order) == (wt.Constant(), (1, 1))
    for call in (wt.assess, wt.linearity_test, wt.constancy_test):
        with pytest.raises(wt.InputError, match="exact rule"):
            call(model)
    with pytest.raises(wt.InputError, match="exact rule"):
        wt.check_residuals(fit)


@pytest.mark.parametrize("noise", [0.0, 1e-4])
@pytest.mark.parametrize(("name", "verdict"), [("sawtooth", "constant"), ("pattern", "linear")])
def test_a_repeated_pattern_is_assessed(name, verdict, noise):
    """The sawtooth is a threshold model exactly, and the pattern is a week's seasons."""
    y = EXACT[name] + noise * X[: len(EXACT[name])]
    found = wt.assess(wt.TAR(y, wt.Constant()), progress=False)
    assert found.verdict == verdict
    assert np.isfinite(found.table["log_evidence"]).all()
