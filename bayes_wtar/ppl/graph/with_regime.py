"""The threshold autoregression as a PyMC model whose regimes come from a ``Regime``."""

from typing import Any

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.observations.noise import is_student
from bayes_wtar.ppl.graph.inputs import RegressionNumbers
from bayes_wtar.ppl.graph.priors import add_coefficients, add_noise, add_volatility
from bayes_wtar.ppl.idata import storable_labels
from bayes_wtar.ppl.regime.specification import RegimeSpecification
from bayes_wtar.priors import Priors
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.basis.process import BasisProcess


def regime_graph(target: Target, priors: Priors) -> Any:
    """The posterior of the plain graph, with each row's regime drawn instead of summed out."""
    model, observations, process = target.model, target.observations, target.threshold
    is_basis = isinstance(process, BasisProcess)
    if model.known is not None or len(model.regimes) == 3 or getattr(process, "blends", False):
        raise InputError(
            "jumps=True needs one unknown threshold and a fixed temperature: leave it out, or use "
            "sample(model), which always jumps."
        )
    import pymc as pm
    import pytensor.tensor as pt

    from bayes_wtar.ppl.regime.add import add_regime

    specification = RegimeSpecification(
        threshold=model.threshold,
        priors=priors,
        trim=model.trim,
        index=model.y.index,
        z_name=model.z_name,
        shape=(model.nobs,),
        row_labels=model.row_index,
        column_labels=None,
        order=np.arange(model.nobs),
        process=process,
    )
    coords = {
        "coefficient": list(model.coefficients),
        "regime": list(model.regimes),
        "time": storable_labels(model.row_index),
    }
    given, regression = RegressionNumbers.of(observations), observations.regression
    with pm.Model(coords=coords, model=None) as graph:
        if is_basis:
            graph.add_coord("basis", model.expansion.names)
        regime = add_regime("threshold", specification, theta="theta" if is_basis else None)
        phi = add_coefficients(observations, given, in_units=True)
        sigma2, nu = add_noise(observations, given, in_units=True)
        means = pt.dot(phi.reshape((2, -1)), observations.columns[:-1])
        mean = regression.centres[-1] + regression.scales[-1] * pt.switch(
            regime, means[1], means[0]
        )
        sd = regression.scales[-1] * pt.sqrt(sigma2)[regime]
        if (spread := add_volatility(observations)) is not None:
            sd = sd * spread
        y = {"mu": mean, "sigma": sd, "observed": regression.raw[:, -1], "dims": "time"}
        if is_student(observations.noise_prior):
            pm.StudentT("y", nu, **y)
        else:
            pm.Normal("y", **y)
    return graph
