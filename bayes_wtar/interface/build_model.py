"""The PyMC model that users sample or extend themselves."""

from typing import Any

import numpy as np

from bayes_wtar.checks import instance
from bayes_wtar.interface.tar import TAR, data_of
from bayes_wtar.ppl.graph.build import graph_for
from bayes_wtar.priors import Priors
from bayes_wtar.sampling.options import SampleOptions, Temperature


def build_model(
    model: TAR,
    *,
    temperature: Temperature = None,
    priors: Priors | None = None,
    noise: str = "normal",
    variance: str = "common",
    jumps: bool = False,
) -> Any:
    """The ``pm.Model`` that :func:`sample` samples, to sample or extend by other means.

    Its free variables are standardised (``theta_std``, ``phi_std``, ``sigma2_std``, ...).
    ``theta``, ``phi``, ``sigma2``, ``detail_scale``, ``nu`` and ``temperature`` are in the units
    of the data, and ``y`` is observed. The trim and the ergodicity conditions are potentials.

    Under ``variance="stochastic"`` the free ``log_variance`` is each date's log variance less its
    mean. For an :class:`Adaptive` threshold the path is summed out: there is no ``theta``, no trim
    and no observed ``y``, but a potential ``likelihood``, whose gradient takes up to 30 filters.

    With three regimes ``theta`` holds both thresholds' coefficients, and the potential ``trim``
    also keeps them in order.

    Plain ``pm.sample`` has no help between modes, so on real series its chains often disagree:
    pass ``jumps=True``. ``pm.do`` works on the variables in the data's units. PyMC's
    predictive samplers draw each row given the observed past, whereas :func:`posterior_predictive`
    draws whole series. :func:`posterior_from_draws` turns draws into a :class:`Posterior`.

    Parameters
    ----------
    model, temperature, priors, noise, variance
        As in :func:`sample`.
    jumps
        Whether the threshold is a :func:`Regime` named ``threshold``, which ``pm.sample`` draws by
        its own step, with jumps between modes. The posterior is the same, and an adaptive
        threshold then has its trim and an observed ``y``. It needs two regimes.

    Returns
    -------
    pymc.Model
        A new model, never part of one that is open.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> "theta" in wt.build_model(model).named_vars
    True
    """
    data = data_of(model)
    options = SampleOptions.checked(
        data, temperature=temperature, priors=priors, noise=noise, variance=variance
    )
    instance("jumps", jumps, (bool, np.bool_), "True or False")
    return graph_for(data, options, jumps=jumps)
