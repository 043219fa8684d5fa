"""Heteroskedasticity in least-squares fits: variances that differ by regime or change over time.

It supplies the shocks of each bootstrap scheme, and the weights with which models are compared.
Changes of variance are found by binary segmentation of the squared residuals.
"""

from typing import NamedTuple

import numpy as np

from bayes_wtar.frequentist.least_squares import LeastSquares, fit_given, split_by
from bayes_wtar.kernels.search.drawing import Noise
from bayes_wtar.kernels.search.resampling import Replicates
from bayes_wtar.model.regression import solve_least_squares

_SHORTEST_STEP = 10  # rows that share a variance
_CHANCE_GAIN = 8.0  # in the SSR, in noise variances
_CHANCE_GAIN_EACH = 4.0  # more for each coefficient of the threshold
_FLOOR = 1e-3  # of the median square: rows that are fitted exactly must not get all the weight


def pooled_noise(fit: LeastSquares) -> Noise:
    """The paper's noise: the centred residuals, drawn with replacement."""
    resid = _standardised_resid(fit)
    return Noise(resid - resid.mean(), np.ones(len(fit.model.regimes)), wild=False)


def regime_noise(fit: LeastSquares, *, wild: bool) -> Noise:
    """Residuals over their own regime's sd, to be multiplied by the simulated regime's.

    A simulated series is in other regimes than the data at the same dates. Raw residuals would
    therefore give all of its regimes the same variance.
    """
    resid = _standardised_resid(fit)
    sigma = np.array([np.sqrt(np.mean(own**2)) for own in _by_regime(fit, resid)])
    sigma = np.maximum(sigma, max(1e-6 * sigma.max(), 1e-100))  # A regime may be fitted exactly.
    resid = resid / sigma[fit.regime]
    return Noise(resid - resid.mean(), sigma, wild)


def with_regime_variances(fit: LeastSquares) -> LeastSquares:
    """The fit, or a likelier one whose threshold lies where the size of the residuals changes.

    Least squares tends to put the threshold inside the noisier regime, where chance gains are
    largest. Series drawn from that fit would have too little noise and too much signal there.
    The variance may also change for other reasons. So changes over time are taken out first, and
    the other threshold is taken only if its SSR is higher by no more than such gains.
    """
    if fit.model.known is not None:
        return fit
    over_time = _variance_factors(fit).over_time
    squares = _floored_squares(_standardised_resid(fit)) / over_time
    split = split_by(fit, squares**0.25)  # This power is nearly normal.
    if split.ssr == np.inf:
        return fit
    moved = fit_given(fit.model, split.theta, split.regime, fit.options)
    noisier = max(np.mean(own**2) for own in _by_regime(moved, moved.resid))
    chance = noisier * (_CHANCE_GAIN + _CHANCE_GAIN_EACH * len(split.theta))
    is_likelier = _deviance(moved, over_time) < _deviance(fit, over_time)
    return moved if is_likelier and moved.ssr - fit.ssr < chance else fit


def _deviance(fit: LeastSquares, over_time: np.ndarray) -> float:
    """Minus twice the normal log likelihood with a variance for each regime, less a constant."""
    squares = _floored_squares(_standardised_resid(fit)) / over_time
    return sum(len(own) * np.log(own.mean()) for own in _by_regime(fit, squares))


def _by_regime(fit: LeastSquares, values: np.ndarray) -> list[np.ndarray]:
    return [values[fit.regime == r] for r in range(len(fit.model.regimes))]


def wild_sigma2(fit: LeastSquares, fits: Replicates, rng: np.random.Generator) -> np.ndarray:
    """Draws of the mean noise variance, one for each wild replicate.

    Signs leave the squared residuals alone, so a replicate's own estimate shows only by how much
    fitting shrinks the SSR. Each draw undoes that, and adds the sampling error of a mean of
    squares, on the log scale. The error's variance comes from the squares' slowest ``n^(1/3)``
    cosines, so it allows for lasting volatility, and makes the error a Student t with that many
    degrees of freedom.
    """
    squares = _floored_squares(_standardised_resid(fit))
    n = len(squares)
    terms = round(n ** (1 / 3))
    relative = squares / squares.mean() - 1
    angles = np.pi * (np.arange(n) + 0.5) / n
    cosines = np.array([np.cos(k * angles) @ relative for k in range(1, terms + 1)])
    error = np.sqrt(2 * np.mean(cosines**2)) / n
    ssr = fits.ssr
    shrinkage = np.divide(fits.shock_squares, ssr, out=np.ones(len(ssr)), where=ssr > 0)
    return fit.ssr / n * shrinkage * np.exp(error * rng.standard_t(terms, len(ssr)))


def unequal_sds(fit: LeastSquares) -> list[float]:
    """The regimes' residual sds, if one is a quarter above another and three errors from it."""
    scale = fit.model.regression.scales[-1]
    squares = _by_regime(fit, (fit.resid / scale) ** 2)
    least, *_, most = sorted(squares, key=np.mean)
    error = np.sqrt(least.var() / len(least) + most.var() / len(most))
    if most.mean() > 1.25**2 * least.mean() and most.mean() - least.mean() > 3 * error:
        return [float(scale * np.sqrt(own.mean())) for own in squares]
    return []


def row_variances(fit: LeastSquares) -> np.ndarray:
    """Each row's relative variance: steps in the threshold variable times steps in time.

    The geometric mean is 1. The steps owe nothing to the fit's regimes, which least squares has
    chosen for their small residuals.
    """
    factors = _variance_factors(fit)
    variances = factors.by_level * factors.over_time
    return variances / np.exp(np.log(variances).mean())


class _Factors(NamedTuple):
    by_level: np.ndarray  # of the threshold variable
    over_time: np.ndarray


def _variance_factors(fit: LeastSquares) -> _Factors:
    squares = _floored_squares(_standardised_resid(fit))
    order = np.argsort(fit.model.regression.z, kind="stable")
    by_level = np.empty(len(squares))
    over_time = np.ones(len(squares))
    for _ in range(2):  # Each factor imitates the other, until that is taken out.
        by_level[order] = variance_steps((squares / over_time)[order])
        over_time = variance_steps(squares / by_level)
    return _Factors(by_level, over_time)


def weighted_ssr(fit: LeastSquares, variances: np.ndarray) -> float:
    """The SSR of weighted least squares in the fit's regimes."""
    regression = fit.model.regression
    data = regression.data / np.sqrt(variances)[:, None]
    x = regression.terms.design(data, fit.regime)
    resid = data[:, -1] - x @ solve_least_squares(x, data[:, -1])
    return resid @ resid * regression.scales[-1] ** 2


def variance_steps(squares: np.ndarray) -> np.ndarray:
    """A step function through squared residuals, by binary segmentation.

    A stretch is cut where that raises the normal likelihood most, if BIC prefers the cut.
    """
    steps = np.empty(len(squares))
    penalty = 2 * np.log(len(squares))  # for a position and a variance
    stretches = [(0, len(squares))]
    while stretches:
        start, stop = stretches.pop()
        cut = _best_cut(squares[start:stop])
        if cut.gain > penalty:
            stretches += [(start, start + cut.rows), (start + cut.rows, stop)]
        else:
            steps[start:stop] = squares[start:stop].mean()
    return steps


class _Cut(NamedTuple):
    rows: int  # before it
    gain: float  # in twice the log likelihood


def _best_cut(squares: np.ndarray) -> _Cut:
    n = len(squares)
    before = np.arange(_SHORTEST_STEP, n - _SHORTEST_STEP + 1)
    if len(before) == 0:
        return _Cut(0, 0.0)
    after = n - before
    sums = np.cumsum(squares)
    gains = n * np.log(sums[-1] / n)
    gains -= before * np.log(sums[before - 1] / before)
    gains -= after * np.log((sums[-1] - sums[before - 1]) / after)
    return _Cut(int(before[gains.argmax()]), float(gains.max()))


def _standardised_resid(fit: LeastSquares) -> np.ndarray:
    return fit.resid / fit.model.regression.scales[-1]


def _floored_squares(resid: np.ndarray) -> np.ndarray:
    squares = resid**2
    return np.maximum(squares, max(_FLOOR * np.median(squares), 1e-8 * squares.mean(), 1e-100))
