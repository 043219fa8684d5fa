"""Whatever release 2 saved keeps opening, whole.

This file wrote the folder ``files`` when run as a script on release 2. Each JSON file there
describes the result that was saved, as it was in memory, with every tenth value of each series.
None is ever written again. Bands, information criteria and ``convergence.ok`` are left out: they
are judgements made from the stored numbers, and may be corrected.
"""

import json
import re
import shutil
import warnings
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt

FILES = Path(__file__).parent / "files"
NAMES = sorted(path.stem for path in FILES.glob("*.nc"))
OPTIONS = {
    "Constant": (),
    "Fourier": ("frequency", "period"),
    "Wavelet": ("name", "resolution", "boundary"),
    "Adaptive": ("drift", "breaks", "spacing"),
    "Fixed": ("value", "upper"),
    "Lags": ("weights", "absolute"),
    "Priors": (
        "coefficients",
        "sigma2",
        "threshold",
        "detail",
        "shrink",
        "nu",
        "temperature",
        "ergodic",
    ),
}
MODEL = ("threshold", "order", "lags", "delay", "regimes", "common", "trim", "missing", "nobs")
DATA = ("y", "exog", "threshold_variable")
ESTIMATES = ("params", "theta", "threshold", "regime", "resid", "fittedvalues", "settings")
DESIGN = wt.Design(
    low=(2.0, 0.4),
    middle=(0.0, -0.5),
    high=(-2.0, 0.3),
    threshold=(-1.0, 1.0),
    length=150,
    threshold_variable=wt.Lags([1, -0.2]),
    basis=wt.Constant(),
)


def plain(value):
    """As JSON holds it. A table is keyed by its labels, so that it may gain rows and columns."""
    kind = type(value).__name__
    if kind in OPTIONS:
        return {"kind": kind} | attributes(value, OPTIONS[kind])
    if isinstance(value, pd.Series) and isinstance(value.index, pd.DatetimeIndex | pd.PeriodIndex):
        value = value.iloc[::10]
    if hasattr(value, "items"):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, pd.Timestamp | pd.Period) else value


def attributes(value, names):
    return {name: plain(getattr(value, name)) for name in names}


def describe_draws(result):
    ends = result.model.y.index[[0, -1]]
    draws = result.draws
    return {
        "means": {name: draws[name].mean(["chain", "draw"]).values.ravel() for name in draws},
        "sds": {name: draws[name].std(["chain", "draw"]).values.ravel() for name in draws},
        "intervals": result.intervals(),
        "paths": result.paths(2).T,
        "change": result.change(*ends).T.loc[["estimate", "lower", "upper"]],
    }


def describe_posterior(result):
    found = {
        "convergence": attributes(
            result.convergence, ("r_hat", "ess", "divergences", "draws", "chains")
        ),
        "delay_probabilities": result.delay_probabilities,
    }
    if isinstance(result.model.threshold, wt.Adaptive):
        found["break_probability"] = result.break_probability()
        found["constant_probability"] = result.constant_probability()
    if result.settings["variance"] == "stochastic":
        found["volatility"] = result.volatility()
    if result.settings["intercept"] == "moving":
        found["intercept"] = result.intercept()
    return found


def describe(result):
    found = attributes(result, ESTIMATES) | {
        "kind": type(result).__name__,
        "model": attributes(result.model, MODEL + DATA),
        "name": result.model.y.name,
        "regime_probability": result.regime_probability(),
        "warnings": [[type(note).__name__, str(note)] for note in result.warnings],
    }
    if isinstance(result, wt.Fit):
        return plain(found | attributes(result, ("ssr", "bse", "bse_robust")))
    if isinstance(result, wt.Bootstrap):
        found |= attributes(result, ("exploded", "unsplit", "fixed"))
        found["fit"] = attributes(result.fit, ("params", "theta", "settings"))
    else:
        found |= describe_posterior(result)
    return plain(found | describe_draws(result))


def assert_holds(new, old, where="result"):
    """Everything in ``old`` is in ``new``. Paths of volatility are stored in single precision."""
    if isinstance(old, dict):
        for key, item in old.items():
            assert key in new, f"{where} lacks {key}"
            assert_holds(new[key], item, f"{where}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for position, item in enumerate(old):
            assert_holds(new[position], item, f"{where}/{position}")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-6, abs=1e-6, nan_ok=True), where
    else:
        assert new == old, where


def study(path, series):
    methods = {"cls": {}, "exact": {"draws": 20, "tune": 20, "chains": 2, "delays": [1, 2]}}
    return wt.monte_carlo(
        DESIGN, series, methods=methods, seed=1, checkpoint=path, workers=1, progress=False
    )


def results():
    """Every kind of result, and every option that needs format 2."""
    months = pd.period_range("2000-01", periods=150, freq="M")
    moving = wt.Design(
        low=(1.5, 0.5), high=(-1.5, 0.3), threshold=lambda u: (u > 0.5) - 0.5, length=150
    )
    y = wt.simulate(moving, seed=1).set_axis(months).rename("growth")
    three = wt.simulate(DESIGN.replace(threshold_variable=None), seed=1).set_axis(months)
    three = three.to_timestamp().tz_localize("Europe/Paris")
    rate = pd.Series(np.random.default_rng(1).standard_normal(150), months, name="rate")
    gapped = y.mask(months == "2005-06")
    haar = wt.Wavelet("haar", 1)
    priors = wt.Priors(coefficients={"middle.const": (0, 2)}, sigma2=(3, 2))

    def fitted(*arguments, **options):
        return wt.fit_cls(wt.TAR(*arguments, **options))

    def resampled(fit, **options):
        return wt.bootstrap(fit, 20, seed=1, workers=1, progress=False, **options)

    def sampled(model, **options):
        return wt.sample(model, draws=20, tune=40, chains=2, seed=1, progress=False, **options)

    yield "fit_three_regimes", fitted(three, wt.Constant(), regimes=3, order=(1, 2, 1))
    yield (
        "fit_some_lags",
        fitted(gapped, haar, lags=([1, 3], [1]), common=["rate"], exog=rate, missing="drop"),
    )
    yield "fit_period", fitted(y, wt.Fourier(period=12))
    yield "fit_fixed_series", fitted(y, wt.Fixed(rate / 4 - 1, rate / 4 + 1), regimes=3)
    yield "bootstrap_three_regimes", resampled(fitted(three, haar, regimes=3), scheme="wild")
    yield "bootstrap_momentum", resampled(fitted(y, haar, threshold_variable=wt.Lags([1, -1])))
    yield "bootstrap_fixed", resampled(fitted(y, wt.Fixed(0.25), common=["lag1"]))

    size = wt.Lags([1], absolute=True)
    yield "exact_fixed", sampled(wt.TAR(y, wt.Fixed(rate.abs()), threshold_variable=size))
    yield "exact_volatility", sampled(wt.TAR(y, haar), method="exact", variance="stochastic")
    yield "exact_intercept", sampled(wt.TAR(y, wt.Constant()), method="exact", intercept="moving")
    yield (
        "exact_delays",
        sampled(wt.TAR(y, haar), method="exact", delays=[1, 2], noise="student", variance="regime"),
    )

    adaptive = wt.TAR(y, wt.Adaptive())
    yield "adaptive", sampled(adaptive)
    yield "adaptive_three_regimes", sampled(wt.TAR(three, wt.Adaptive(), regimes=3))
    yield (
        "adaptive_breaks_only",
        sampled(wt.TAR(y, wt.Adaptive(drift=False, spacing=0.1)), noise="student", delays=[1, 2]),
    )
    yield (
        "adaptive_drift_only",
        sampled(wt.TAR(y, wt.Adaptive(breaks=False)), variance="stochastic", intercept="moving"),
    )

    nuts = sampled(wt.TAR(three, haar, regimes=3, common=["lag1"]), priors=priors)
    yield "nuts_three_regimes", nuts
    yield "own_draws", wt.posterior_from_draws(nuts.model, nuts.idata, priors=priors)
    yield "nuts_volatility", sampled(wt.TAR(y, haar), variance="stochastic", intercept="moving")
    yield "smooth", sampled(wt.TAR(y, wt.Fourier(period=12)), temperature="estimate")


if __name__ == "__main__":
    warnings.simplefilter("ignore", wt.WtarWarning)
    for name, result in results():
        wt.save(result, FILES / f"{name}.nc")
        (FILES / f"{name}.json").write_text(json.dumps(describe(result)) + "\n", "utf-8")
    study(FILES / "study.jsonl", 2).table.to_csv(FILES / "study.csv")
    raise SystemExit

# The runs are far too short to be trusted, and a later version says that a study mixes versions.
pytestmark = pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")


def expected(name):
    return json.loads((FILES / f"{name}.json").read_text("utf-8"))


def format_of(path):
    with h5py.File(path) as file:
        return file.attrs["bayes_wtar_format"].item()


def test_no_file_is_missing():
    assert len(NAMES) == 19


@pytest.mark.parametrize("name", NAMES)
def test_a_result_opens_whole(name):
    result = wt.load(FILES / f"{name}.nc")
    assert_holds(describe(result), expected(name))
    assert len(result.summary().table) >= len(result.params)
    if not isinstance(result, wt.Fit):
        assert result.band().notna().all(axis=None)
    if isinstance(result, wt.Posterior):
        assert np.isfinite(result.idata.log_likelihood["y"].values).all()


@pytest.mark.parametrize("name", NAMES)
def test_what_release_2_could_fit_is_still_written_in_its_format(name, tmp_path):
    wt.save(wt.load(FILES / f"{name}.nc"), tmp_path / "again.nc")
    assert format_of(tmp_path / "again.nc") == format_of(FILES / f"{name}.nc") == 2
    assert_holds(describe(wt.load(tmp_path / "again.nc")), expected(name))


def test_a_checkpoint_resumes(tmp_path):
    path = Path(shutil.copy(FILES / "study.jsonl", tmp_path))
    finished = study(path, 2)
    old = pd.read_csv(FILES / "study.csv", index_col=[0, 1])
    pd.testing.assert_frame_equal(finished.table.loc[old.index, old.columns], old)

    longer = study(path, 3)
    assert set(longer.runs.query("series == 2")["method"]) == {"cls", "exact"}
    assert path.read_bytes().startswith((FILES / "study.jsonl").read_bytes())


def test_no_file_names_a_folder_of_the_machine_that_wrote_it():
    absolute_path = re.compile(rb"(?<![\w.])(/[\w.-]{3,}){2}|[A-Z]:\\+\w{3}")
    assert [file.name for file in FILES.iterdir() if absolute_path.search(file.read_bytes())] == []


@pytest.mark.parametrize(
    "later", [{}, {"a": [1.0]}, {"a": [1.001, "low"]}, {"a": [1.0, "high"]}, {"a": [np.nan, "low"]}]
)
def test_additions_pass_and_changes_are_caught(later):
    first = {"a": [1.0, "low"]}
    assert_holds(first | {"b": 2}, first)
    with pytest.raises(AssertionError):
        assert_holds(later, first)
