import numpy as np
import pytest

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.ppl.nuts.packing import VARIABLES, Coordinates
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.basis.prior import powers_of, quantile_of


@pytest.mark.parametrize(("noise", "variance"), [("normal", "common"), ("student", "regime")])
@pytest.mark.parametrize("shrink", [True, False])
def test_points_are_pymcs_transformed_values_and_give_the_draws_back(rich, noise, variance, shrink):
    options = {"priors": wt.Priors(shrink=shrink), "noise": noise, "variance": variance}
    data = data_of(rich)
    target = Target.of(data, SampleOptions.checked(data, temperature=0.02, **options))
    coordinates = Coordinates(target)
    draws = target.prior_draws(3, np.random.default_rng(0))
    points = coordinates.points(draws)
    back = coordinates.draws(points, fixed=np.repeat(draws[:1], len(draws)))
    for name in target.dtype.names:
        np.testing.assert_allclose(back[name], draws[name])

    graph = wt.build_model(rich, temperature=0.02, **options)
    assert set(coordinates.sizes) == {variable.name for variable in graph.free_RVs}
    powers = powers_of(target.threshold.prior, 1)
    values = coordinates.free(draws[0]) | {"shares": quantile_of(draws[0]["shares"], powers)}
    values["nu"] = draws[0]["nu"] - 1
    for name, part in coordinates.packer.unpack(points[0]).items():
        variable = graph[VARIABLES[name]]
        if transform := graph.rvs_to_transforms[variable]:
            part = transform.backward(part, *variable.owner.inputs).eval(mode="FAST_COMPILE")
        np.testing.assert_allclose(part, values[name])
