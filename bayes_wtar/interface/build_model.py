"""The PyMC model that users sample or extend themselves."""

from typing import Any

from bayes_wtar.interface.tar import TAR, data_of
from bayes_wtar.ppl.graph.adaptive import adaptive_graph
from bayes_wtar.ppl.graph.basis import basis_graph
from bayes_wtar.priors import Priors
from bayes_wtar.sampling.options import SampleOptions, Temperature
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.adaptive.process import AdaptiveProcess


def build_model(
    model: TAR,
    *,
    temperature: Temperature = None,
    priors: Priors | None = None,
    noise: str = "normal",
    variance: str = "common",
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

    ``pm.sample`` has no help between modes, so on real series its chains often disagree; check
    them. PyMC's predictive samplers draw each row given the observed past, whereas
    :func:`posterior_predictive` draws whole series. :func:`posterior_from_draws` turns draws into
    a :class:`Posterior`.

    Parameters
    ----------
    model, temperature, priors, noise, variance
        As in :func:`sample`.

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
    target = Target.of(data, options)
    is_adaptive = isinstance(target.threshold, AdaptiveProcess)
    return adaptive_graph(target) if is_adaptive else basis_graph(target)
