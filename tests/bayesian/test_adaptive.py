"""The adaptive threshold as users meet it."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.interface.threshold_results import threshold_estimates_of
from bayes_wtar.thresholds.bands import joint_bands

RUN = {"chains": 2, "draws": 500, "tune": 60, "seed": 0, "progress": False}
DATES = pd.date_range("1950-01-01", periods=600, freq="MS")
STEP = wt.paper_study(2).replace(
    length=600, threshold=lambda u: np.where(u < 0.45, -0.8, 0.3), basis=wt.Adaptive()
)


@pytest.fixture(scope="module")
def stepped():
    return wt.sample(wt.TAR(wt.simulate(STEP, seed=0).set_axis(DATES), wt.Adaptive()), **RUN)


def holds(band, path):
    return bool(((band["lower"] <= path) & (path <= band["upper"])).all())


def test_a_break_is_found_dated_and_held(stepped):
    (found,) = stepped.breaks().itertuples()
    assert found.lower <= DATES[270] <= found.upper
    assert found.size == pytest.approx(1.1, abs=0.2)
    assert found.probability > 0.9
    assert holds(stepped.band(), STEP.path())
    assert stepped.constant_probability() == 0
    assert stepped.break_probability().sum() == pytest.approx(float(stepped.draws["breaks"].mean()))
    assert f"at {found.date:%Y-%m} (" in repr(stepped)


def test_a_flat_threshold_is_probably_constant():
    y = wt.simulate(STEP, threshold=-0.3, seed=0)
    post = wt.sample(wt.TAR(y, wt.Adaptive()), **RUN)
    assert post.breaks().empty
    assert post.constant_probability() == (post.paths(None).nunique(axis=1) == 1).mean() > 0.6


@pytest.mark.parametrize("kind", [None, "sup-t", "quantile"])
def test_a_simultaneous_band_holds_its_share_of_the_paths(stepped, kind):
    band, paths = stepped.band(0.9, kind), stepped.paths(None)
    share = (paths.ge(band["lower"] - 1e-12) & paths.le(band["upper"] + 1e-12)).all(axis=1).mean()
    assert 0.9 <= share <= (0.93 if kind is None else 1)


@pytest.mark.usefixtures("short_runs")
def test_the_envelope_is_narrower_at_a_break_than_the_sup_t_band(stepped):
    """In so short a run the ratio has a Monte Carlo sd of 0.05, so ten runs are averaged."""
    runs = [wt.sample(stepped.model, **RUN | {"seed": seed}) for seed in range(10)]
    envelope, sup_t = (
        np.mean([np.ptp(run.band(kind=kind)[["lower", "upper"]], axis=1) for run in runs])
        for kind in (None, "sup-t")
    )
    drawn = [threshold_estimates_of(run).drawn[0].in_blocks(600, distinct=False) for run in runs]
    of_draws = [joint_bands([paths], np.zeros((1, 600)), 0.95, "envelope") for paths in drawn]
    assert np.ptp(of_draws, axis=2).mean() < 0.8 * sup_t
    assert envelope < 0.9 * sup_t  # with its episodes and rounded corners


@pytest.mark.parametrize("name", ["stepped", "exact", "boot"])
def test_a_change_is_the_difference_of_the_paths(name, request):
    result = request.getfixturevalue(name)
    paths, (start, end) = result.paths(None), result.model.y.index[[100, 550]]
    moves, change = np.sort(paths[end] - paths[start]), result.change(start, end, 0.9)
    assert change["estimate"] == pytest.approx(result.threshold[end] - result.threshold[start])
    assert change["lower"] == pytest.approx(moves[len(moves) // 20 - 1])
    assert change["p_rise"] == (moves > 0).mean()
    assert result.paths(7).equals(paths.loc[result.paths(7).index])


def test_a_label_may_name_a_year_and_must_lie_in_the_sample(stepped):
    path = stepped.threshold
    for start in ("1960", 1960):
        change = stepped.change(start, "1990-03-15")["estimate"]
        assert change == pytest.approx(path["1990-03-01"] - path["1960"].mean())
    for wrong in ("1900", "2100", "soon"):
        with pytest.raises(wt.InputError, match="1950-01 to 1999-12"):
            stepped.change("1960", wrong)


def test_breaks_keep_their_spacing_and_options_switch_parts_off():
    y = wt.simulate(STEP, threshold=lambda u: 0.6 * np.sin(30 * u), length=200, sigma2=0.25, seed=0)

    def moves(**options):
        post = wt.sample(wt.TAR(y, wt.Adaptive(**options)), **RUN | {"draws": 1000})
        return post.draws, post.paths(None).diff(axis=1).fillna(0).to_numpy() != 0

    draws, moved = moves(drift=False, spacing=0.1)
    assert float(draws["drift"].max()) == 0
    assert min(np.diff(np.flatnonzero(row)).min(initial=99) for row in moved) == 20
    assert int(moves(breaks=False)[0]["breaks"].max()) == 0


def test_the_future_drifts_and_breaks_as_the_prior_says(stepped):
    from dataclasses import replace

    from bayes_wtar.interface.results import estimates_of

    drawn, rng = estimates_of(stepped).sample.threshold, np.random.default_rng(0)
    zeros, ahead = np.zeros(len(drawn)), 599 + np.arange(101)
    settled = replace(drawn, break_date=np.full((len(drawn), 1), -1))
    drifting = replace(settled, step_variance=zeros + 0.25, break_chance=zeros).simulate_at(
        ahead, rng
    )
    cell = np.diff(drawn.cells.edges).min()
    assert (drifting[:, -1] - drifting[:, 0]).std() == pytest.approx(5 * cell, rel=0.1)
    breaking = replace(settled, step_variance=zeros, break_chance=zeros + 0.01).simulate_at(
        ahead, rng
    )
    has_moved = np.abs(breaking - breaking[:, :1]).max(axis=1) > 1e-9
    assert has_moved.mean() == pytest.approx(1 - 0.99**100, abs=0.05)


def test_later_functions_work(stepped, short_runs):
    assert wt.forecast(stepped, 12, seed=0).table.notna().all(axis=None)
    assert np.isfinite(wt.impulse_response(stepped, 2, seed=0).table).all(axis=None)
    assert (
        wt.posterior_predictive(stepped, 50, seed=0).table["share_above"].between(0.02, 0.98).all()
    )
    assert wt.prior_predictive(stepped.model, 20, seed=0).exploded < 20
    assert wt.check_residuals(stepped).ljung_box["pvalue"].min() > 0.01
    fit = stepped.idata["log_likelihood"]["y"].mean().item()
    assert fit == pytest.approx(
        -0.5 * np.log(2 * np.pi * np.e * stepped.params["sigma2"]), abs=0.03
    )
    quick = {"chains": 2, "draws": 20, "tune": 12}
    scores = wt.backtest(stepped.model, 2, seed=0, progress=False, **quick).table
    assert list(scores.index) == ["moving threshold", "constant threshold", "linear AR"]
    study = wt.monte_carlo(STEP, 2, methods={"exact": quick, "known": {}}, progress=False)
    assert np.abs(study.thresholds["exact"] - study.thresholds["truth"]).mean() < 0.15


def test_every_option_of_the_model_is_recovered(rich):
    model = wt.TAR(
        rich.y,
        wt.Adaptive(),
        order=(1, 2),
        delay=2,
        exog=rich.exog,
        threshold_variable=rich.threshold_variable,
        missing="drop",
    )
    post = wt.sample(model, noise="student", variance="regime", **RUN)
    np.testing.assert_allclose(
        post.params[:9], [1, 0.5, 0.8, -1, 0.2, -0.3, -0.5, 0.25, 0.25], atol=0.15
    )
    assert holds(post.band(), 0.5 * np.sin(2 * np.pi * np.arange(600) / 600))


def test_a_seed_gives_the_same_draws_on_any_workers(stepped):
    again = wt.sample(stepped.model, workers=1, **RUN)
    assert again.draws.identical(stepped.draws)
    assert again.paths(None).equals(stepped.paths(None))


def test_a_saved_posterior_does_all_that_the_original_did(stepped, tmp_path):
    import h5py

    wt.save(stepped, tmp_path / "adaptive.nc")
    loaded = wt.load(tmp_path / "adaptive.nc")
    assert (repr(loaded), loaded.settings) == (repr(stepped), stepped.settings)
    for use in (
        lambda p: p.band(),
        lambda p: p.breaks(),
        lambda p: wt.forecast(p, 30, seed=0).table,
    ):
        pd.testing.assert_frame_equal(use(loaded), use(stepped), check_exact=True)
    with h5py.File(tmp_path / "adaptive.nc") as file:
        assert file.attrs["bayes_wtar_format"].item() == 2


@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.BandWarning")
def test_a_comparison_says_where_a_basis_departs(stepped):
    boot = wt.bootstrap(wt.fit_cls(wt.TAR(stepped.model.y, wt.Wavelet("haar", 1))), 50, seed=0)
    comparison = wt.compare(stepped, boot)
    departs = comparison.bands["bootstrap_departs"]
    assert departs.iloc[285:300].all()
    band = stepped.band()
    assert departs.equals((boot.threshold < band["lower"]) | (boot.threshold > band["upper"]))
    assert not departs.all()
    assert "bootstrap estimate leaves the adaptive band" in " ".join(repr(comparison).split())
    labels = wt.plot_comparison(comparison).get_legend_handles_labels()[1]
    assert "an estimate leaves the adaptive band" in labels
    top, bottom = wt.plot_breaks(stepped)
    np.testing.assert_array_equal(top.lines[-1].get_ydata(), stepped.threshold)
    assert len(bottom.texts) == 1
    plt.close("all")


def test_a_threshold_outside_the_data_is_bounded_on_one_side():
    design = STEP.replace(threshold=lambda u: np.where((u >= 0.4) & (u < 0.7), 9.0, -0.3))
    y = wt.simulate(design, seed=0)
    with pytest.warns(wt.BandWarning, match="above all the data.*regimes are periods"):
        band = wt.sample(wt.TAR(y, wt.Adaptive()), **RUN).band()
    assert np.isinf(band["upper"].iloc[245:415]).all()
    assert np.isfinite(band["lower"]).all()
    assert np.isfinite(band["upper"].iloc[:220]).all()
    with pytest.warns(wt.BandWarning, match="regimes are periods"):
        wt.fit_cls(wt.TAR(y, wt.Wavelet("haar", 3)))


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (wt.fit_cls, r"sample\(model\)"),
        (wt.constancy_test, r"assess\(model\)"),
        (lambda model: wt.backtest(model, method="cls"), '"exact"'),
        (lambda model: wt.sample(model, method="nuts"), "build_model"),
        (lambda model: wt.sample(model, temperature=0.1), "no sigmoid"),
        (lambda model: wt.sample(model, priors=wt.Priors(detail=1)), r"Adaptive\(drift="),
        (lambda model: wt.sample(model, priors=wt.Priors(threshold=(99, 1))), "lies outside"),
        (lambda model: wt.sample(model, draws=250_000, chains=4, variance="stochastic"), "limit"),
        (lambda _: wt.sample(wt.TAR(np.sin(np.arange(100_001.0) ** 2), wt.Adaptive())), "limit"),
        (lambda _: wt.Adaptive(drift=False, breaks=False), r"Constant\(\)"),
        (lambda _: wt.Adaptive(spacing=4), "share"),
    ],
)
def test_what_cannot_work_is_refused_with_what_to_use(stepped, call, advice):
    with pytest.raises(wt.InputError, match=advice):
        call(stepped.model)


def test_a_wavelet_posterior_has_no_breaks(exact):
    for method in (exact.breaks, exact.break_probability, exact.constant_probability):
        with pytest.raises(wt.InputError, match=r"Adaptive\(\)"):
            method()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Numba will use object mode")
def test_nuts_on_the_pymc_model_agrees_with_the_compiled_sampler(short_runs):
    import pymc as pm

    y = wt.simulate(STEP, length=150, sigma2=0.25, seed=0)
    model = wt.TAR(y, wt.Adaptive(drift=False), trim=0)  # Each drift would cost three more filters.
    ours = wt.sample(model, **RUN | {"draws": 2000})
    with wt.build_model(model):
        idata = pm.sample(300, tune=200, chains=2, cores=1, random_seed=0, progressbar=False)
    theirs = wt.posterior_from_draws(model, idata)
    sd = (ours.intervals()["upper"] - ours.intervals()["lower"]) / 3.92
    assert (abs(theirs.params - ours.params) < 0.35 * sd).all()
    assert (abs(theirs.threshold - ours.threshold) < 0.35 * ours.paths(None).std()).all()
