"""The compiled density that nutpie calls, and its cache on disk."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.ppl.nuts.packing import Coordinates
from bayes_wtar.ppl.nuts.transitions import Nutpie
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target

LATER = """
import pickle, sys
import bayes_wtar as wt
runs = [wt.sample(model, **options).draws for model, options in pickle.load(sys.stdin.buffer)]
pickle.dump((runs, "pymc" in sys.modules), sys.stdout.buffer)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"noise": "student", "variance": "regime"}, {"temperature": "estimate"}]
)
def test_gradient_equals_that_of_the_plain_graph(rich, options):
    given = {"temperature": 0.02, "noise": "normal", "variance": "common"} | options
    data, priors = data_of(rich), wt.Priors(nu=5, temperature=3)
    other = data.replace(y=rich.y[:200] ** 3)  # The compiled function must not keep its numbers.
    Nutpie(Target.of(other, SampleOptions.checked(other, priors=priors, **given)))
    target = Target.of(data, SampleOptions.checked(data, **given))
    plain = wt.build_model(rich, **given)
    variables = [plain[name] for name in Coordinates(target).sizes]
    gradient = plain.compile_dlogp(variables, mode="FAST_COMPILE")
    rng = np.random.default_rng(0)
    point = {k: v + 0.3 * rng.standard_normal(v.shape) for k, v in plain.initial_point().items()}
    flat = np.hstack([point[plain.rvs_to_values[variable].name] for variable in variables])
    (ours,) = Nutpie(target).gradients(flat[None])
    np.testing.assert_allclose(ours, gradient(point), rtol=1e-7, atol=1e-7)


@pytest.mark.slow
def test_a_later_process_gives_the_same_draws_without_pymc(model, rich, short_runs):
    short = {"draws": 20, "tune": 20, "seed": 0, "progress": False}
    jobs = [
        (model, short),
        (rich, short),
        (rich, short | {"noise": "student", "variance": "regime"}),
        (rich, short | {"temperature": "estimate"}),
    ]
    first = [wt.sample(each, **options).draws for each, options in jobs]
    output = subprocess.check_output([sys.executable, "-c", LATER], input=pickle.dumps(jobs))
    later, loaded_pymc = pickle.loads(output)
    assert not loaded_pymc
    assert all(a.identical(b) for a, b in zip(first, later, strict=True))
