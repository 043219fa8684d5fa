import numpy as np
import pytest

import bayes_wtar as wt
from bayes_wtar.thresholds.bands import KINDS

# The replicates of a certain split do not vary, and the band says so.
certain_split = pytest.mark.filterwarnings("ignore:.*draws do not vary")


def separated(z, basis, threshold=0.0, **options):
    y = np.where(z <= threshold, 5, -5) + np.random.default_rng(0).standard_normal(len(z))
    model = wt.TAR(y, basis, order=0, delay=0, threshold_variable=z)
    return wt.bootstrap(wt.fit_cls(model, **options), 40, seed=0)


def two_clusters():
    rng = np.random.default_rng(1)
    return rng.choice([-1, 1], 256) * rng.uniform(1, 2, 256)


@certain_split
@pytest.mark.parametrize("intercept", [1.5, 2.5])
def test_bands_cover_a_sharp_constant_threshold(intercept):
    design = wt.Design(low=(intercept, 0.5), high=(-intercept, 0.5), length=300)
    covered = []
    for seed in range(60):
        fit = wt.fit_cls(wt.TAR(wt.simulate(design, seed=seed), wt.Constant()))
        boot = wt.bootstrap(fit, 100, seed=seed, workers=1, progress=False)
        edges = [boot.band(kind=kind).iloc[0] for kind in KINDS]
        covered.append([edge["lower"] <= 0 <= edge["upper"] for edge in edges])
    assert np.mean(covered, axis=0).min() > 0.95 - 3 * 0.028


@certain_split
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("basis", [wt.Constant(), wt.Fourier(), wt.Wavelet("haar", 2)])
def test_a_band_spans_the_gap_of_each_cell(basis, kind):
    z = two_clusters()
    cells = z.reshape(4 if basis == wt.Wavelet("haar", 2) else 1, -1)
    gaps = [(cell[cell < 0].max(), cell[cell > 0].min()) for cell in cells]
    band = separated(z, basis).band(kind=kind)
    np.testing.assert_allclose(band[["lower", "upper"]], np.repeat(gaps, cells.shape[1], axis=0))


@certain_split
@pytest.mark.parametrize("kind", KINDS)
def test_a_band_reaches_the_next_tied_value_but_not_past_the_bounds(kind):
    z = np.random.default_rng(0).standard_normal(300).round(1)
    for bounds, upper in ((None, 0.2), ((-1, 0.17), 0.17)):
        band = separated(z, wt.Constant(), 0.15, bounds=bounds).band(kind=kind)
        assert band.iloc[0].tolist() == pytest.approx([0.1, 0.1, upper])


@certain_split
def test_a_cell_wholly_in_one_regime_is_open_on_one_side():
    z = two_clusters()
    z[:64] = -np.abs(z[:64])
    with pytest.warns(wt.BandWarning, match="above all the data from 0 to 64"):
        first = separated(z, wt.Wavelet("haar", 2)).band().iloc[0]
    assert (first["lower"], first["upper"]) == (z[:64].max(), np.inf)


@certain_split
def test_summaries_show_a_constant_threshold(boot):
    z = two_clusters()
    constant = separated(z, wt.Constant())
    left, right = z[z < 0].max(), z[z > 0].min()
    assert constant.summary().table.loc["threshold"].tolist() == [left, left, right]
    cell = wt.compare(constant, constant).summary().table.loc["threshold", "bootstrap"]
    assert cell == f"{left:.4g} [{left:.4g}, {right:.4g}]"
    assert "threshold" not in constant.intervals().index
    assert "threshold" not in boot.summary().table.index


def test_a_posterior_summary_shows_a_constant_threshold(model):
    constant = wt.TAR(model.y[:300], wt.Constant())
    posterior = wt.sample(constant, method="exact", draws=500, tune=60, seed=0)
    theta = np.sort(posterior.draws["theta"].values.ravel())
    row = posterior.summary(0.5).table.loc["threshold"]
    np.testing.assert_allclose(row, [theta.mean(), theta[499], theta[1499]])
