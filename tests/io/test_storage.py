from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_wtar as wt

FORMAT_1 = Path(__file__).parent / "format_1"


@pytest.mark.parametrize("name", ["fit", "boot", "posterior", "rich_posterior"])
def test_a_loaded_result_does_all_that_the_original_did(name, request, tmp_path):
    result = request.getfixturevalue(name)
    wt.save(result, tmp_path / "result.nc")
    loaded = wt.load(tmp_path / "result.nc")
    assert (type(loaded), repr(loaded), loaded.settings) == (
        type(result),
        repr(result),
        result.settings,
    )
    assert loaded.params.equals(result.params)
    pd.testing.assert_series_equal(loaded.resid, result.resid)
    future = {"exog": [1.0, 2.0]} if name == "rich_posterior" else {}
    a, b = (wt.forecast(r, 2, seed=0, **future).table for r in (loaded, result))
    pd.testing.assert_frame_equal(a, b)
    if name == "fit":
        assert wt.bootstrap(loaded, 5, seed=0).draws.equals(wt.bootstrap(result, 5, seed=0).draws)
    else:
        assert loaded.draws.identical(result.draws)
    if "posterior" in name:
        import arviz as az

        opened = az.from_netcdf(tmp_path / "result.nc")
        assert az.summary(opened).equals(az.summary(loaded.idata))


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(5, 105, 2),
        pd.Index(np.arange(50) / 4, name="t"),
        pd.period_range("1990Q1", periods=50, freq="Q"),
        pd.date_range("2020-03-28", periods=50, freq="h", tz="Europe/Berlin"),
        pd.Index(pd.date_range("1700-01-01", periods=50).date),
        pd.to_timedelta(np.arange(50), unit="s"),
        pd.Index([f"ü{k:02}" for k in range(50)]),
    ],
)
def test_any_index_and_name_come_back(index, tmp_path, model):
    y = pd.Series(model.y.to_numpy()[:50], index, name=("US$/€", 1))
    wt.save(wt.fit_cls(wt.TAR(y, wt.Constant()), bounds=(-5, 5)), tmp_path / "fit.nc")
    pd.testing.assert_series_equal(wt.load(tmp_path / "fit.nc").model.y, y)


def test_a_failed_save_leaves_the_old_file(fit, boot, tmp_path, monkeypatch):
    def fill_the_disk(self, path, **_):
        Path(path).write_bytes(b"half")
        raise OSError(28, "No space left on device")

    wt.save(fit, tmp_path / "result.nc")
    monkeypatch.setattr(xr.DataTree, "to_netcdf", fill_the_disk)
    with pytest.raises(wt.InputError, match="No space"):
        wt.save(boot, tmp_path / "result.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["result.nc"]
    assert wt.load(tmp_path / "result.nc").ssr == fit.ssr


def test_damage_and_newer_formats_are_named(fit, tmp_path):
    path = tmp_path / "fit.nc"
    wt.save(fit, path)
    content, value = path.read_bytes(), fit.model.y.to_numpy()[7].tobytes()
    for broken in (content[:5000], b"", content.replace(value, np.float64(1).tobytes())):
        path.write_bytes(broken)
        with pytest.raises(wt.InputError, match="damaged"):
            wt.load(path)
    path.write_bytes(content)
    with h5py.File(path, "r+") as file:
        file.attrs["bayes_wtar_format"] = 2
    with pytest.raises(wt.InputError, match=r"format 2.*upgrade"):
        wt.load(path)


@pytest.mark.parametrize("name", ["fit", "bootstrap", "posterior"])
def test_files_of_format_1_open(name):
    """These files must never be written again: users hold files like them."""
    result = wt.load(FORMAT_1 / f"{name}.nc")
    expected = pd.read_csv(FORMAT_1 / f"{name}.csv", index_col=0).iloc[:, 0]
    np.testing.assert_allclose([*result.params, *result.threshold, *result.resid], expected)
    assert result.model.y.index[0] == pd.Timestamp("1821-01-01")
    assert result.settings["seed"] == 1
