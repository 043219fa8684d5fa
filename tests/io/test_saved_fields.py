"""The formats list their fields: the code can change around them."""

import dataclasses
from pathlib import Path

import h5py
import pytest

import bayes_wtar as wt
from bayes_wtar.analysis.studies import checkpoint
from bayes_wtar.formats import saved_fields
from bayes_wtar.formats.saved_fields import CONVERGENCE, LAGS, PRIORS, THRESHOLDS, StoredClass
from bayes_wtar.interface.results import estimates_of
from bayes_wtar.io.saving import models, results
from bayes_wtar.thresholds.process import Threshold

FORMAT_1 = Path(__file__).parent / "format_1"
PUBLIC_CLASSES = [v for name in wt.__all__ if isinstance(v := getattr(wt, name), type)]


@dataclasses.dataclass(frozen=True, kw_only=True)
class LaterPriors(wt.Priors):
    """``Priors`` after a renaming, with a new option."""

    slab: float = 1.0


@dataclasses.dataclass(frozen=True)
class LaterWavelet(wt.Wavelet):
    shift: int = 0


def described(basis, priors):
    design = wt.paper_study(1).replace(basis=basis)
    return checkpoint.describe(design, {"exact": {"priors": priors}}, level=0.95, seed=0)


def use_thresholds(monkeypatch, *layouts):
    for module in (saved_fields, models, results):
        monkeypatch.setattr(module, "THRESHOLDS", layouts)


def format_of(path):
    with h5py.File(path) as file:
        return file.attrs["bayes_wtar_format"]


@pytest.mark.parametrize("layout", [*THRESHOLDS, LAGS, PRIORS, CONVERGENCE], ids=lambda x: x.name)
def test_every_option_is_listed(layout):
    options = {option.name for option in dataclasses.fields(layout.cls)}
    assert options == {*layout.fields, *layout.later}


def test_every_public_threshold_is_listed():
    public = {cls for cls in PUBLIC_CLASSES if issubclass(cls, Threshold)}
    assert public == {layout.cls for layout in THRESHOLDS}


def test_every_warning_comes_back_as_itself(tmp_path):
    fit = wt.load(FORMAT_1 / "fit.nc")
    kinds = [cls for cls in PUBLIC_CLASSES if issubclass(cls, wt.WtarWarning)]
    assert {wt.TrimWarning, wt.PriorWarning} < set(kinds)
    fit = wt.Fit(fit.model, estimates_of(fit).warned(*(kind("Müller's <text>") for kind in kinds)))
    wt.save(fit, tmp_path / "fit.nc")
    assert list(map(repr, wt.load(tmp_path / "fit.nc").warnings)) == list(map(repr, fit.warnings))


def test_new_names_and_options_at_their_defaults_leave_a_checkpoint_valid():
    assert described(LaterWavelet(), LaterPriors(nu=5)) == described(wt.Wavelet(), wt.Priors(nu=5))


def test_an_option_that_is_set_but_not_listed_is_refused():
    with pytest.raises(wt.InputError, match="'slab' of Priors cannot be saved"):
        described(wt.Wavelet(), LaterPriors(slab=2))


def test_a_later_option_is_written_only_where_it_is_used(tmp_path, monkeypatch):
    fields = ("name", "resolution", "boundary")
    y = wt.simulate(wt.paper_study(2), length=300, seed=0)
    before = described(wt.Wavelet(), wt.Priors())
    with monkeypatch.context() as later:
        layout = StoredClass("Wavelet", LaterWavelet, fields, later={"shift": 0})
        use_thresholds(later, layout, THRESHOLDS[-1])
        assert described(LaterWavelet(), wt.Priors()) == before
        assert described(LaterWavelet(shift=1), wt.Priors()) != before
        assert wt.load(FORMAT_1 / "nuts.nc").model.threshold == LaterWavelet()
        wt.save(wt.fit_cls(wt.TAR(y, LaterWavelet(shift=1))), tmp_path / "fit.nc")
        assert wt.load(tmp_path / "fit.nc").model.threshold == LaterWavelet(shift=1)
    with pytest.raises(wt.InputError, match=r"'shift'.*upgrade"):
        wt.load(tmp_path / "fit.nc")


def test_a_new_threshold_is_one_entry_and_only_its_files_get_its_format(tmp_path, monkeypatch):
    number = results.newest_format() + 1
    posterior = wt.load(FORMAT_1 / "nuts.nc")
    with monkeypatch.context() as later:
        use_thresholds(
            later, *THRESHOLDS, StoredClass("New", LaterWavelet, ("shift",), since=number)
        )
        wt.save(posterior, tmp_path / "old.nc")
        posterior.model = wt.TAR(posterior.model.y, LaterWavelet(shift=1))
        wt.save(posterior, tmp_path / "new.nc")
        assert wt.load(tmp_path / "new.nc").model.threshold == LaterWavelet(shift=1)
    assert (format_of(tmp_path / "old.nc"), format_of(tmp_path / "new.nc")) == (1, number)
    with pytest.raises(wt.InputError, match=f"format {number}.*upgrade"):
        wt.load(tmp_path / "new.nc")
