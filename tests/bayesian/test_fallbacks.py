"""Where nutpie's or Numba's internals differ, NUTS takes the public way."""

import dataclasses
import itertools

import numpy as np
import nutpie.compile_pymc
import pytensor
import pytest
from numba.core import bytecode

from bayes_wtar.ppl.compat import keep_compiled_names_apart
from bayes_wtar.ppl.nuts import callbacks, density, nutpie_model, transitions


def remove_the_model(monkeypatch):
    monkeypatch.delattr(nutpie.compile_pymc, "CompiledPyMCModel")


def rename_a_field(monkeypatch):
    fields = dataclasses.fields(nutpie.compile_pymc.CompiledPyMCModel)
    names = [field.name.replace("_n_dim", "_dimension") for field in fields]
    renamed = dataclasses.make_dataclass("CompiledPyMCModel", names)
    monkeypatch.setattr(nutpie.compile_pymc, "CompiledPyMCModel", renamed)


def ignore_the_gradient(monkeypatch):
    """As if the first mass matrix were the identity, which would bias the draws in silence."""
    run = nutpie_model.run
    monkeypatch.setattr(nutpie_model, "run", lambda model, _, **how: run(model, np.ones(1), **how))


@pytest.fixture
def engine(monkeypatch):
    """The name of the engine that a new process would choose."""
    monkeypatch.setattr(nutpie_model, "is_usable", nutpie_model.is_usable.__wrapped__)
    monkeypatch.setattr(transitions, "Nutpie", lambda target: "nutpie")
    monkeypatch.setattr(transitions, "PyMC", lambda target: "pymc")
    return lambda library: transitions.engine_for(None, library)


def test_the_installed_nutpie_is_used(engine):
    assert engine("nutpie") == "nutpie"


@pytest.mark.parametrize("change", [remove_the_model, rename_a_field, ignore_the_gradient])
def test_pymc_stands_in_for_a_changed_nutpie(engine, change, monkeypatch):
    change(monkeypatch)
    with pytest.warns(UserWarning, match='nuts_sampler="pymc"') as notices:
        assert engine("nutpie") == "pymc"
        assert engine("pymc") == "pymc"
    assert len(notices) == 1


def test_numba_counts_its_functions_from_a_random_start(monkeypatch):
    firsts = set()
    for _ in range(2):
        monkeypatch.setattr(bytecode.FunctionIdentity, "_unique_ids", itertools.count(1))
        assert keep_compiled_names_apart()
        firsts.add(next(bytecode.FunctionIdentity._unique_ids))
    assert len(firsts - {1}) == 2


def test_without_that_counter_no_graph_is_cached(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(bytecode.FunctionIdentity, "_unique_ids")
        assert not keep_compiled_names_apart()
        assert density.build(lambda: pytensor.config.numba__cache) is False
        patch.setattr("numba.cfunc", lambda signature, **options: lambda function: options)
        assert callbacks._compile("some_form", graph=sum) == {}  # Without cache=True.
