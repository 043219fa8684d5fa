import os
import re
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import pytest

import bayes_wtar as wt
from bayes_wtar.support.notices import without_library_notices

ROOT = Path(__file__).parent.parent


def loaded_after(code):
    heavy = "{'pymc', 'pytensor', 'arviz', 'matplotlib', 'numba'}"
    script = f"import sys\n{code}\nprint(sorted({heavy} & set(sys.modules)))"
    output = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return output.stdout.splitlines()[-1]


def test_start_up_loads_nothing_heavy():
    code = (
        "from bayes_wtar.cli import main\ntry: main(['compare', '--help'])\nexcept SystemExit: pass"
    )
    assert loaded_after(code) == "[]"


@pytest.mark.slow
def test_least_squares_never_loads_pymc(tmp_path):
    code = f"""
import bayes_wtar as wt
design = wt.paper_study(1)
boot = wt.bootstrap(wt.fit_cls(wt.TAR(wt.simulate(design, seed=0), design.basis)), 5)
wt.save(boot, {str(tmp_path / "boot.nc")!r}); wt.forecast(boot, 2); wt.monte_carlo(design, 2)
"""
    assert loaded_after(code) == "['numba']"


def test_the_reference_lists_exactly_the_public_names():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert sorted(re.findall(r"^\| `(\w+)", page, re.MULTILINE)) == wt.__all__
    assert all(getattr(wt, name).__doc__ for name in wt.__all__)


def test_the_wheel_holds_the_data_and_the_template(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    for name in ("py.typed", "reporting/report.html", "data/README.md"):
        assert (site / "bayes_wtar" / name).exists()
    code = "import bayes_wtar as w; print(w.datasets.path('lynx'), len(w.datasets.load('usd_try')))"
    environment = os.environ | {"PYTHONPATH": str(site)}
    output = subprocess.check_output(
        [sys.executable, "-c", code], cwd=site, env=environment, text=True
    )
    assert output.strip() == f"{site / 'bayes_wtar' / 'data' / 'lynx.csv'} 2015"


@pytest.mark.parametrize("name", wt.datasets.NAMES)
def test_bundled_series_read_like_any_file(name):
    assert wt.read_series(wt.datasets.path(name)).to_dict() == wt.datasets.load(name).to_dict()


def test_sampling_hides_two_notices_of_libraries_and_only_while_it_runs():
    notices = ["\nArviZ is undergoing a major refactor", "PyTensor could not link to a BLAS", "x"]
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        with without_library_notices(), without_library_notices():
            for notice in notices:
                warnings.warn(notice, stacklevel=1)
        warnings.warn(notices[1], stacklevel=1)
    assert [str(note.message) for note in seen] == ["x", notices[1]]
