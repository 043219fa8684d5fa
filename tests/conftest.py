import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import bayes_wtar as wt
from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.frequentist.replicates import Failures
from bayes_wtar.frequentist.resampling import Resampled
from bayes_wtar.interface.tar import data_of
from bayes_wtar.results.parameters import Parameters

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def model():
    design = wt.paper_study(1)
    y = wt.simulate(design, seed=0).set_axis(pd.bdate_range("2016-01-04", periods=2048))
    return wt.TAR(y, design.basis)


@pytest.fixture(scope="session")
def fit(model):
    return wt.fit_cls(model)


@pytest.fixture(scope="session")
def boot(fit):
    return wt.bootstrap(fit, 200, seed=0, progress=False)


@pytest.fixture(scope="session")
def posterior(model):
    return wt.sample(model, draws=600, tune=100, seed=0, progress=False)


@pytest.fixture(scope="session")
def exact(model):
    return wt.sample(model, method="exact", tune=100, seed=0, progress=False)


@pytest.fixture(scope="session")
def rich_design():
    """Every option at once: two orders, a delay, a regressor and an external threshold variable."""
    rng = np.random.default_rng(0)
    return wt.Design(
        low=(1.0, 0.5, 0.8),
        high=(-1.0, 0.2, -0.3, -0.5),
        threshold=lambda u: 0.5 * np.sin(2 * np.pi * u),
        length=600,
        delay=2,
        sigma2=0.25,
        exog=pd.DataFrame({"rate": 3 + rng.standard_normal(600)}),
        threshold_variable=rng.standard_normal(600),
        basis=wt.Fourier(),
    )


@pytest.fixture(scope="session")
def rich(rich_design):
    y = wt.simulate(rich_design, seed=0)
    y.iloc[300] = np.nan
    return wt.TAR(
        y,
        wt.Fourier(),
        order=(1, 2),
        delay=2,
        exog=rich_design.exog,
        threshold_variable=rich_design.threshold_variable,
        missing="drop",
    )


@pytest.fixture(scope="session")
def rich_posterior(rich):
    options = {"noise": "student", "variance": "regime", "tune": 100}
    return wt.sample(rich, method="exact", seed=0, progress=False, **options)


@pytest.fixture
def short_runs():
    """For tests of something else, whose chains are too short to pass the diagnostics."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.ConvergenceWarning)
        yield


@pytest.fixture
def made_up_bootstrap():
    """Makes a bootstrap of a model with these draws of theta, around their mean."""

    def make(model, theta):
        count, data = len(theta), data_of(model)
        sample = Parameters.of_least_squares(data, np.zeros((count, 2, 2)), np.ones(count), theta)
        fit = LeastSquares(model=data, point=sample.mean(), sample=sample.mean())
        options = {"fit": fit, "scheme": "residual", "seed": 0, "failures": Failures(0, 0, 0)}
        draws = Resampled(model=data, point=fit.point, sample=sample, **options)
        return wt.Bootstrap(wt.Fit(model, fit), draws)

    return make
