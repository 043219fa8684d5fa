"""Parts of the model for the inside of a user's own ``with pm.Model():``."""

from typing import Any

from bayes_wtar.checks import instance
from bayes_wtar.errors import InputError
from bayes_wtar.interface.tar import TAR, data_of
from bayes_wtar.ppl.graph.building_blocks import blended_mean, symbolic_path
from bayes_wtar.thresholds.basis.expansion import Basis


def threshold_path(basis: Basis, theta: Any, length: int) -> Any:
    """The threshold at ``t = 0, ..., length - 1``, as a PyTensor vector.

    Parameters
    ----------
    basis
        For example ``Wavelet("haar", 2)``.
    theta
        A random variable or array, ordered as ``basis.names``, in the units of the data.
    length
        The length of the series, ``len(model.y)``.

    Returns
    -------
    pytensor.tensor.TensorVariable
        A vector of ``length`` values.

    Examples
    --------
    >>> wt.threshold_path(wt.Wavelet("haar", 1), [1.0, 0.5], 4).eval().round(1).tolist()
    [1.5, 1.5, 0.5, 0.5]
    """
    instance("basis", basis, Basis, "Constant(), Fourier(...), Wavelet(...) or Covariates(...)")
    return symbolic_path(basis, theta, length)


def regime_weighted_mean(
    model: TAR, threshold: Any, low: Any, high: Any, temperature: Any, *, middle: Any = None
) -> Any:
    """``w mean_low + (1 - w) mean_high`` with ``w = sigmoid((threshold - z) / temperature)``.

    There is one value for each usable row; the matching observations are ``model.response``.
    Neither the trim nor any prior is added.

    This blends the regimes' *means*, which is a smooth transition. :func:`sample` mixes their
    *densities*: each row lies in one regime, with the sigmoid's probability. For that model in
    your own graph, use :func:`Regime` with a ``temperature``.

    Parameters
    ----------
    model
        Gives the lags, the regressors and the threshold variable ``z``.
    threshold
        One value for each value of ``model.y``, as from :func:`threshold_path`. With three
        regimes, a pair of these, the lower one first.
    low, high, middle
        Each regime's constant, lag coefficients and regressor coefficients, in that order. Give a
        common coefficient to each of them.
    temperature
        A number or a random variable, in the units of ``z``.

    Returns
    -------
    pytensor.tensor.TensorVariable
        A vector of ``model.nobs`` values.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> path = wt.threshold_path(wt.Constant(), [3.3], len(model.y))
    >>> mean = wt.regime_weighted_mean(model, path, [0.6, 1.3, -0.4], [1.2, 1.6, -1.0], 0.01)
    >>> mean.eval().shape
    (112,)
    """
    data = data_of(model)
    if (middle is None) != (model.regimes == 2):
        raise InputError("Give middle= if the model has three regimes, and only then.")
    coefficients = [low, high] if middle is None else [low, middle, high]
    paths = [threshold] if middle is None else [threshold[0], threshold[1]]
    return blended_mean(data, paths, coefficients, temperature)
