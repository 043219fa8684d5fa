import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest

import bayes_wtar as wt
from bayes_wtar.analysis.studies import checkpoint

DESIGN = wt.paper_study(1).replace(length=300)
METHODS = {"known": {}, "bootstrap": {"replicates": 40}}


def run(series=40, **options):
    return wt.monte_carlo(DESIGN, series, **{"methods": METHODS, "progress": False} | options)


@pytest.fixture(scope="module")
def unbroken():
    return run(workers=1)


def assert_same(a, b):
    for name in ("table", "runs", "thresholds"):
        pd.testing.assert_frame_equal(getattr(a, name), getattr(b, name), check_exact=True)


def wait_for_lines(path, count):
    deadline = time.monotonic() + 120
    while not path.exists() or path.read_bytes().count(b"\n") < count:
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_the_table_summarises_the_runs(unbroken):
    runs = unbroken.runs.query("method == 'bootstrap' and parameter == 'low.lag1'")
    row, errors = unbroken.table.loc["bootstrap", "low.lag1"], runs["estimate"] + 0.3
    assert row["bias"] == pytest.approx(errors.mean())
    assert row["bias_se"] == pytest.approx(errors.std() / np.sqrt(40))
    assert row["rmse"] == pytest.approx(np.sqrt((errors**2).mean()))
    assert row["coverage"] == runs["covered"].mean() > 0.7


def test_every_option_and_method_runs(rich_design):
    methods = {"cls": {}, "exact": {"draws": 100, "tune": 20, "priors": wt.Priors(nu=5)}}
    table = wt.monte_carlo(rich_design, 3, methods=methods, progress=False).table
    assert table["rmse"].max() < 0.25


@pytest.mark.slow
def test_a_killed_study_resumes(tmp_path, unbroken):
    path = tmp_path / "study.jsonl"
    code = (
        "import sys, bayes_wtar as wt; wt.monte_carlo(wt.paper_study(1).replace(length=300), "
        f"10_000, methods={METHODS}, workers=1, checkpoint=sys.argv[1])"
    )
    with subprocess.Popen([sys.executable, "-c", code, path]) as process:
        try:
            wait_for_lines(path, 4)
        finally:
            process.kill()
    path.write_bytes(path.read_bytes() + b'[39, {"kno')
    assert_same(run(checkpoint=path), unbroken)
    assert_same(run(checkpoint=path), unbroken)


def test_other_settings_and_other_files_are_refused(tmp_path):
    path = tmp_path / "study.jsonl"
    run(2, checkpoint=path)
    with pytest.raises(wt.InputError, match=r"other settings \(seed\)"):
        run(2, checkpoint=path, seed=1)
    with pytest.raises(wt.InputError, match=r"other settings \(threshold\)"):
        wt.monte_carlo(DESIGN.replace(threshold=1.0), 2, methods=METHODS, checkpoint=path)
    path.write_text("my notes")
    with pytest.raises(wt.InputError, match="not a checkpoint"):
        run(2, checkpoint=path)
    assert path.read_text() == "my notes"


def test_each_series_remembers_its_version(tmp_path, monkeypatch):
    path = tmp_path / "study.jsonl"
    run(2, checkpoint=path, workers=1)
    with monkeypatch.context() as upgraded:
        upgraded.setattr(checkpoint, "__version__", "9.0")
        with pytest.warns(wt.DataWarning, match=f"2 of the 5 series .* {wt.__version__},"):
            assert "This is version 9.0" in str(run(5, checkpoint=path, workers=1).warnings[0])
    with pytest.warns(wt.DataWarning, match=r"3 of the 6 series .* 9\.0,"):
        run(6, checkpoint=path, workers=1)
    assert run(2, checkpoint=path, workers=1).warnings == ()


@pytest.mark.slow
def test_a_study_that_fills_the_disk_says_so_and_resumes(tmp_path, unbroken):
    pytest.importorskip("resource")
    path = tmp_path / "study.jsonl"
    run(2, checkpoint=path, workers=1)
    code = f"""
import resource, sys, bayes_wtar as wt
room = {2 * path.stat().st_size}
resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
design = wt.paper_study(1).replace(length=300)
wt.monte_carlo(design, 40, methods={METHODS}, workers=1, progress=False, checkpoint=sys.argv[1])
"""
    stopped = subprocess.run([sys.executable, "-B", "-c", code, path], capture_output=True)
    assert b"InputError: Cannot write to the checkpoint" in stopped.stderr
    assert_same(run(checkpoint=path, workers=1), unbroken)


@pytest.mark.slow
def test_dask_survives_a_killed_worker(tmp_path, unbroken, fit, boot):
    import psutil
    from distributed import Client, LocalCluster

    path, killed = tmp_path / "study.jsonl", []
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        victim = psutil.Process(cluster.workers[0].pid)

        def kill():
            wait_for_lines(path, 3)
            victim.kill()
            killed.append(path.read_bytes().count(b"\n"))

        killer = threading.Thread(target=kill)
        killer.start()
        study = run(checkpoint=path, executor=client.get_executor())
        killer.join()
        remote = wt.bootstrap(fit, 200, seed=0, executor=client.get_executor())
    assert killed[0] < 41
    assert_same(study, unbroken)
    assert remote.draws.identical(boot.draws)
