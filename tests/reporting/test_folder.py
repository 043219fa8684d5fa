import itertools
import os
import stat

import pytest

import bayes_wtar as wt
from bayes_wtar.command.folder import prepare_folder, write_folder

NAMES = ("report.html", "bands.csv", "posterior.nc")


def fill(folder, text="new"):
    for name in NAMES:
        (folder / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def subfolders(folder):
    return sorted(path for path in folder.iterdir() if path.is_dir())


def fail_moves(monkeypatch, fails, error):
    count = itertools.count()
    replace = os.replace

    def failing(source, target):
        if fails(next(count)):
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)


@pytest.mark.parametrize("step", range(2 * len(NAMES)))
@pytest.mark.parametrize(
    ("error", "seen"),
    [(OSError(5, "I/O error"), wt.InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_at_any_move_keeps_both_runs(step, error, seen, tmp_path, monkeypatch, capsys):
    fill(tmp_path, "old")
    fail_moves(monkeypatch, lambda move: move == step, error)
    with pytest.raises(seen) as caught:
        write_folder(tmp_path, NAMES, fill)
    (kept,) = subfolders(tmp_path)
    assert contents(tmp_path) == dict.fromkeys(NAMES, "old")
    assert contents(kept) == dict.fromkeys(NAMES, "new")
    assert str(kept) in str(caught.value) + capsys.readouterr().err


@pytest.mark.parametrize("step", range(1, 2 * len(NAMES)))
def test_a_disk_that_stays_broken_loses_and_mixes_nothing(step, tmp_path, monkeypatch):
    fill(tmp_path, "old")
    fail_moves(monkeypatch, lambda move: move >= step, OSError(5, "I/O error"))
    with pytest.raises(wt.InputError, match=r"earlier ones are kept in .* new results are kept"):
        write_folder(tmp_path, NAMES, fill)
    assert len(set(contents(tmp_path).values())) <= 1
    found = [item for f in (tmp_path, *subfolders(tmp_path)) for item in contents(f).items()]
    assert sorted(found) == sorted(itertools.product(NAMES, ("new", "old")))


def test_a_disk_that_fills_keeps_the_results_already_saved(tmp_path):
    def write(folder):
        (folder / "posterior.nc").write_text("new")
        (folder / "bands.csv").write_text("ha")
        raise OSError(28, "No space left on device")

    fill(tmp_path, "old")
    with pytest.raises(wt.InputError, match=r"No space left on device\. The new results are kept"):
        write_folder(tmp_path, NAMES, write)
    (kept,) = subfolders(tmp_path)
    assert contents(tmp_path) == dict.fromkeys(NAMES, "old")
    assert contents(kept) == {"posterior.nc": "new"}


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_overwriting_keeps_permissions_and_other_files(tmp_path):
    fill(tmp_path, "old")
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "bands.csv").chmod(0o600)
    write_folder(tmp_path, NAMES, fill)
    assert contents(tmp_path) == dict.fromkeys(NAMES, "new") | {"notes.txt": "mine"}
    assert subfolders(tmp_path) == []
    assert stat.S_IMODE((tmp_path / "bands.csv").stat().st_mode) == 0o600


def test_a_folder_in_the_way_is_refused_before_the_work(tmp_path):
    (tmp_path / "bands.csv").mkdir()
    with pytest.raises(wt.InputError, match=r"bands\.csv is a folder"):
        prepare_folder(tmp_path, NAMES, overwrite=True)
