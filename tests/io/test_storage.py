import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt

FORMAT_1 = Path(__file__).parent / "format_1"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and limits")


@pytest.mark.slow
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


@pytest.mark.slow
@posix
def test_a_full_disk_gives_an_error_and_leaves_the_old_file(tmp_path):
    path = Path(shutil.copy(FORMAT_1 / "fit.nc", tmp_path))
    code = """
import resource, sys, bayes_wtar as wt
result = wt.load(sys.argv[1])
for room in (0, 100, 3000, 10_000, 20_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
    try:
        wt.save(result, sys.argv[2])
    except wt.InputError as error:
        print(error)
"""
    command = [sys.executable, "-B", "-c", code, FORMAT_1 / "nuts.nc", path]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert run.stdout.splitlines() == [f"Cannot write {path}: File too large."] * 5
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == (FORMAT_1 / "fit.nc").read_bytes()


@posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_a_replaced_file_keeps_its_permissions_throughout(mode, fit, tmp_path, monkeypatch):
    path = tmp_path / "result.nc"
    path.touch()
    path.chmod(mode)
    os.utime(path, (0, 0))
    while_writing = []
    monkeypatch.setattr(os, "fsync", lambda file: while_writing.append(os.fstat(file).st_mode))
    wt.save(fit, path)
    assert [stat.S_IMODE(seen) for seen in while_writing] == [0o600]
    assert stat.S_IMODE(path.stat().st_mode) == mode
    assert path.stat().st_mtime > 0


@posix
def test_a_new_file_has_the_usual_permissions_and_a_link_stays(fit, tmp_path):
    (tmp_path / "usual").touch()
    (tmp_path / "link.nc").symlink_to("result.nc")
    wt.save(fit, tmp_path / "link.nc")
    assert (tmp_path / "link.nc").is_symlink()
    assert (tmp_path / "result.nc").stat().st_mode == (tmp_path / "usual").stat().st_mode


@posix
def test_only_a_plain_file_is_replaced(fit, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path / "pipe", tmp_path):
        with pytest.raises(wt.InputError, match="not a file"):
            wt.save(fit, path)
    assert (tmp_path / "pipe").is_fifo()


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
        file.attrs["bayes_wtar_format"] = 99
    with pytest.raises(wt.InputError, match=r"format 99.*upgrade"):
        wt.load(path)


@pytest.mark.parametrize("name", ["fit", "bootstrap", "posterior"])
def test_files_of_format_1_open(name):
    """These files must never be written again: users hold files like them."""
    result = wt.load(FORMAT_1 / f"{name}.nc")
    expected = pd.read_csv(FORMAT_1 / f"{name}.csv", index_col=0).iloc[:, 0]
    np.testing.assert_allclose([*result.params, *result.threshold, *result.resid], expected)
    assert result.model.y.index[0] == pd.Timestamp("1821-01-01")
    assert result.settings["seed"] == 1
