"""Whatever release 1 saved keeps opening, whole.

Release 1 wrote the files in ``tests/io/format_1``. Each JSON file there describes the result that
was saved, as it was in memory, with every tenth value of each series. None is ever written again.
"""

import datetime
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt

FORMAT_1 = Path(__file__).parent.parent / "io" / "format_1"
NAMES = [
    "before_1677",
    "dates_before_1677",
    "nuts",
    "regressors_bootstrap",
    "regressors_fit",
    "regressors_priors",
    "smooth",
    "zone_dateutil_file",
    "zone_dateutil_offset",
    "zone_dateutil_utc",
]
DESIGN = wt.paper_study(1).replace(length=120)
PRIORS = {"coefficients": {"low.lag1": (0.3, 0.5)}, "sigma2": (3, 2), "nu": 8}


def expected(name):
    return json.loads((FORMAT_1 / f"{name}.json").read_text("utf-8"))


def assert_has(value, attributes):
    assert json.loads(json.dumps({name: getattr(value, name) for name in attributes})) == attributes


def assert_numbers(result, old):
    assert result.params.to_dict() == pytest.approx(old["params"], rel=1e-12)
    np.testing.assert_allclose(result.threshold.iloc[::10], old["threshold"], atol=1e-9)
    np.testing.assert_allclose(result.resid.iloc[::10], old["resid"], atol=1e-9)
    probability = result.regime_probability().iloc[::10]
    np.testing.assert_allclose(probability, old["regime_probability"], atol=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_a_result_opens_whole(name):
    result = wt.load(FORMAT_1 / f"{name}.nc")
    old = expected(name)
    basis, arguments = old["basis"]
    assert isinstance(result, getattr(wt, old["kind"]))
    assert result.model.threshold == getattr(wt, basis)(**arguments)
    assert_has(result.model, old["model"])
    assert result.model.y.name == old["name"]
    assert [str(label) for label in result.model.y.index[[0, -1]]] == old["ends"]
    assert [[type(note).__name__, str(note)] for note in result.warnings] == old["warnings"]
    assert_numbers(result, old)

    for setting, value in old["settings"].items():
        if setting == "priors":
            value = wt.Priors(**value)
        assert result.settings[setting] == (tuple(value) if isinstance(value, list) else value)
    for variable, sds in old.get("draw_sds", {}).items():
        found = result.draws[variable].std(["chain", "draw"])
        np.testing.assert_allclose(found.values.ravel(), sds, rtol=1e-9)
    if old["kind"] == "Bootstrap":
        assert [result.exploded, result.unsplit, result.fixed] == old["failures"]
        assert result.fit.settings["bounds"] == tuple(old["fit_settings"]["bounds"])
    if old["kind"] == "Posterior":
        assert_has(result.convergence, old["convergence"])
        assert sorted(getattr(result.idata, "sample_stats", {})) == old["sample_stats"]
        assert np.isfinite(result.idata.log_likelihood["y"].values).all()
    assert len(result.summary().table) >= len(old["params"])


def test_a_zone_of_which_only_the_name_was_kept_opens_in_utc():
    with pytest.warns(wt.DataWarning, match=r"'JST'.*in UTC.*tz_convert"):
        result = wt.load(FORMAT_1 / "zone_named_offset.nc")
    old = expected("zone_named_offset")
    local = result.model.y.index.tz_convert(datetime.timezone(datetime.timedelta(hours=9)))
    assert [str(label) for label in local[[0, -1]]] == old["ends"]
    assert_numbers(result, old)


def layout(path):
    """The format's number, the description and each array's shape."""
    shapes = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: shapes.update({name: getattr(item, "shape", None)}))
        return file.attrs["bayes_wtar_format"].item(), json.loads(file.attrs["description"]), shapes


@pytest.mark.parametrize(
    "name", ["nuts", "smooth", "regressors_fit", "regressors_bootstrap", "regressors_priors"]
)
def test_what_release_1_could_fit_is_still_written_in_its_format(name, tmp_path):
    wt.save(wt.load(FORMAT_1 / f"{name}.nc"), tmp_path / "again.nc")
    assert layout(tmp_path / "again.nc") == layout(FORMAT_1 / f"{name}.nc")


@pytest.mark.parametrize(
    ("fixture", "name"),
    [("fit", "regressors_fit"), ("boot", "regressors_bootstrap"), ("exact", "regressors_priors")],
)
def test_an_old_result_has_every_setting_of_a_new_one(fixture, name, request):
    """A new setting needs a value for older files, in ``later_settings`` of its kind of result."""
    new = request.getfixturevalue(fixture)
    assert set(wt.load(FORMAT_1 / f"{name}.nc").settings) == set(new.settings)


def resume(path, series):
    sampling = {"draws": 20, "tune": 20, "chains": 2, "priors": wt.Priors(**PRIORS)}
    methods = {"cls": {"bounds": (-2, 2)}, "exact": sampling}
    return wt.monte_carlo(
        DESIGN, series, methods=methods, seed=1, checkpoint=path, workers=1, progress=False
    )


def test_a_checkpoint_resumes_and_says_that_it_mixes_versions(tmp_path):
    path = Path(shutil.copy(FORMAT_1 / "study.jsonl", tmp_path))
    with pytest.warns(wt.DataWarning, match=r"2 of the 2 series .* 1\.0\.0"):
        finished = resume(path, 2)
    old = pd.read_csv(FORMAT_1 / "study.csv", index_col=[0, 1])
    pd.testing.assert_frame_equal(finished.table[old.columns], old)

    for _ in range(2):  # The second call finds all three series in the file.
        with pytest.warns(wt.DataWarning, match=r"2 of the 3 series .* 1\.0\.0") as caught:
            longer = resume(path, 3)
        assert longer.warnings == (caught.pop(wt.DataWarning).message,)
    kept = longer.runs.query("series < 2").reset_index(drop=True)
    pd.testing.assert_frame_equal(kept[finished.runs.columns], finished.runs)
    assert set(longer.runs.query("series == 2")["method"]) == {"cls", "exact"}
    assert path.read_bytes().startswith((FORMAT_1 / "study.jsonl").read_bytes())
