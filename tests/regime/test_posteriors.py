"""``pm.sample`` with a ``Regime``, against enumeration and against ``wt.sample``."""

import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import stats
from scipy.special import gammaln, softmax

import bayes_wtar as wt

RUN = {"chains": 2, "cores": 1, "tune": 300, "random_seed": 0, "progressbar": False}
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:PyTensor could not link to a BLAS"),
]


def test_counts_under_gamma_priors_match_enumeration_across_two_modes():
    """The rate is high in the middle, so either edge can be the threshold, with swapped regimes."""
    rng = np.random.default_rng(0)
    z = np.linspace(-2, 2, 120)
    half = rng.poisson(np.where(np.abs(z[:60]) < 0.8, 9, 3))
    counts = np.append(half, half[::-1])
    with pm.Model():
        regime = wt.Regime("gamma", z, wt.Constant(), priors=wt.Priors(threshold=(0.5, 1.0)))
        pm.Poisson("y", pm.Gamma("rate", 2, 0.5, shape=2)[regime], observed=counts)
        idata = pm.sample(1500, **RUN, compute_convergence_checks=False)

    low_rows = np.arange(18, 103)
    rows = np.array([low_rows, 120 - low_rows])
    totals = np.array([counts.cumsum()[low_rows - 1], counts.sum() - counts.cumsum()[low_rows - 1]])
    evidence = (gammaln(2 + totals) - (2 + totals) * np.log(0.5 + rows)).sum(axis=0)
    prior = np.diff(stats.norm.cdf(z, 0.5, 1.0))[low_rows - 1]
    posterior = softmax(evidence + np.log(prior))
    assert 0.2 < posterior[low_rows < 60].sum() < 0.4

    drawn = idata["posterior"]["gamma"].values[..., 0].ravel()
    found = np.bincount(z.searchsorted(drawn), minlength=121)[low_rows] / len(drawn)
    assert np.abs((found - posterior).cumsum()).max() < 0.04
    rates = idata["posterior"]["rate"].values.reshape(-1, 2)
    gaps = rates.mean(axis=0) - (2 + totals) / (0.5 + rows) @ posterior
    assert np.abs(gaps / rates.std(axis=0)).max() < 0.1


@pytest.mark.parametrize(
    ("threshold", "temperature"),
    [(wt.Wavelet("D2", 2), None), (wt.Wavelet("D2", 2), 0.25), (wt.Adaptive(), None)],
    ids=["wavelet", "sigmoid", "adaptive"],
)
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.BandWarning")  # Both may doubt the basis.
def test_the_posterior_is_that_of_sample(threshold, temperature):
    rng = np.random.default_rng(1)
    z, x, noise = rng.standard_normal((3, 200))
    y = np.where(z <= np.linspace(-0.5, 0.5, 200), 1 + 0.5 * x, -0.5 - 0.3 * x) + noise
    names = ["low.const", "low.x", "high.const", "high.x"]
    priors = wt.Priors(coefficients=dict.fromkeys(names, (0, 2)), sigma2=(3, 2))
    model = wt.TAR(y, threshold, order=0, delay=0, exog={"x": x}, threshold_variable=z)
    method = {"temperature": temperature} if temperature else {"method": "exact"}
    theirs = wt.sample(model, priors=priors, draws=2000, seed=0, progress=False, **method)
    with pm.Model():
        regime = wt.Regime("gamma", z, threshold, temperature=temperature)
        phi, sigma2 = pm.Normal("phi", 0, 2, shape=(2, 2)), pm.InverseGamma("sigma2", 3, 2)
        pm.Normal("y", phi[regime, 0] + phi[regime, 1] * x, sigma2**0.5, observed=y)
        idata = pm.sample(1500, **RUN, compute_convergence_checks=False)
    ours = wt.threshold_posterior(idata, "gamma")

    def table(paths, draws):
        parameters = [draws[name].values.reshape(len(paths), -1) for name in ("phi", "sigma2")]
        return np.hstack([paths.to_numpy()[:, ::10], *parameters])

    mine, reference = (
        table(ours.paths(None), idata["posterior"]),
        table(theirs.paths(None), theirs.draws),
    )
    sd = reference.std(axis=0)
    assert np.abs((mine.mean(axis=0) - reference.mean(axis=0)) / sd).max() < 0.15
    spreads = [np.ptp(np.quantile(each, [0.1, 0.9], axis=0), axis=0) for each in (mine, reference)]
    np.testing.assert_allclose(*spreads, rtol=0.15)
    assert np.abs(ours.regime_probability() - theirs.regime_probability()).max() < 0.08
    widths = [(band["upper"] - band["lower"]).mean() for band in (ours.band(), theirs.band())]
    assert widths[0] == pytest.approx(widths[1], rel=0.15)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")  # The run is short.
def test_a_band_stays_within_the_bounds_in_single_precision_too():
    rng = np.random.default_rng(0)
    z, noise = rng.standard_normal((2, 120))
    with pytensor.config.change_flags(floatX="float32"), pm.Model():
        regime = wt.Regime("gamma", z, wt.Adaptive(), bounds=(-0.3, 0.3))
        pm.Normal("y", pm.Normal("mean", 0, 3, shape=2)[regime], observed=2 * (z > 0) + noise)
        idata = pm.sample(100, tune=100, chains=1, random_seed=0, progressbar=False)
    band = wt.threshold_posterior(idata, "gamma").band()
    assert (band["lower"].min(), band["upper"].max()) == (-0.3, 0.3)
    assert np.diff(idata["posterior"]["mean"].values).mean() == pytest.approx(2, abs=0.5)
