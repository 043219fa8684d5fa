import numpy as np
import pytest

import bayes_wtar as wt
from bayes_wtar.thresholds import bands
from bayes_wtar.thresholds.basis.draws import BasisDraws
from bayes_wtar.thresholds.basis.expansion import expand


def band_of(basis, theta, estimate, level, kind):
    paths = BasisDraws(basis, theta, np.zeros(len(theta))).in_blocks(basis.length, distinct=False)
    return bands.joint_bands([paths], basis.design @ estimate, level, kind)[0]


def test_sup_t_band_and_intervals_are_section_5(boot, model):
    paths = boot.draws["theta"].values[0] @ model.threshold.design(2048).T
    sd = paths.std(axis=0, ddof=1)
    critical = np.sort((np.abs(paths - paths.mean(axis=0)) / sd).max(axis=1))[189]
    np.testing.assert_allclose(boot.band()["upper"], boot.fit.threshold + critical * sd)
    np.testing.assert_allclose(boot.band()["lower"], boot.fit.threshold - critical * sd)
    first_cell = model.y.iloc[:511]
    snapped = first_cell[first_cell <= np.sort(paths[:, 0])[4]].max()
    assert boot.band(kind="pointwise")["lower"].iloc[0] == snapped
    ordered = np.sort(boot.draws["sigma2"].values[0])
    assert boot.intervals().loc["sigma2", ["lower", "upper"]].tolist() == ordered[[4, 194]].tolist()


def test_quantile_band_follows_skew_and_holds_fresh_paths():
    rng, basis = np.random.default_rng(0), expand(wt.Wavelet("D3", 3), 64)
    theta, fresh = rng.exponential(size=(2, 8000, 8)) * [5, *[1] * 7]
    lower, upper = band_of(basis, theta, theta.mean(axis=0), 0.9, "quantile")
    paths = fresh @ basis.design.T
    assert ((lower <= paths) & (paths <= upper)).all(axis=1).mean() == pytest.approx(0.9, abs=0.015)
    assert (upper - paths.mean(axis=0) > paths.mean(axis=0) - lower).all()


@pytest.mark.parametrize("kind", bands.KINDS)
def test_blocks_do_not_change_a_band(kind, monkeypatch):
    basis, theta = expand(wt.Fourier(), 50), np.random.default_rng(0).normal(size=(300, 3))
    whole = band_of(basis, theta, theta[0], 0.9, kind)
    monkeypatch.setattr(bands, "_BLOCK", 1000)
    np.testing.assert_allclose(band_of(basis, theta, theta[0], 0.9, kind), whole)


def test_dates_without_spread_are_counted(model, made_up_bootstrap):
    cells = np.random.default_rng(0).normal(size=(50, 4)) * [0, 1, 1, 1] + 1
    theta = np.linalg.solve(wt.Wavelet().design(4), cells.T).T
    with pytest.warns(wt.BandWarning, match="512 of 2,048"):
        band = made_up_bootstrap(model, theta).band()
    assert band.attrs["zero_spread"] == 512
    assert (band["upper"] - band["lower"]).iloc[512:].between(2, 8).all()


def test_a_level_in_percent_is_explained(boot):
    for method in (boot.band, boot.intervals, boot.summary):
        with pytest.raises(wt.InputError, match=r"write 0\.95"):
            method(95)


def test_a_threshold_that_moves_at_a_mirrored_end_warns(model, made_up_bootstrap):
    def band(boundary, path):
        basis = wt.Wavelet("LA4", 3, boundary)
        centre = np.linalg.lstsq(basis.design(2048), path)[0]
        theta = centre + 0.005 * np.random.default_rng(0).standard_normal((200, 8))
        return made_up_bootstrap(wt.TAR(model.y, basis), theta).band()

    parabola = wt.paper_study(2).path()
    with pytest.warns(wt.BandWarning, match='boundary="extend"'):
        assert band("reflect", parabola)["upper"].iloc[0] < parabola[0]
    for boundary, path in (("extend", parabola), ("reflect", np.ones(2048))):
        found = band(boundary, path)
        assert ((found["lower"] < path) & (path < found["upper"])).all()
