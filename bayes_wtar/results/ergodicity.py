"""Whether a fitted threshold autoregression is ergodic, or may explode.

At order 1 with delay 1 the conditions of Petruccelli and Woolford (1984) decide. Otherwise the
growth rate of the model's skeleton, its recursion without noise, does. A simulation from the data
then shows whether an unstable region is ever reached.
"""

import numpy as np

from bayes_wtar.kernels.common.recursion import recurse_paths, skeleton_growth
from bayes_wtar.model.data import ModelData
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.parameters import Parameters

_PATHS = 200
_STEPS = 1000


def is_ergodic(model: ModelData, sample: Parameters) -> np.ndarray:
    """Judge each draw.

    Far from the threshold only the outer regimes' lags matter, so the process is judged by whether
    that skeleton shrinks. Where the paper's conditions apply they say exactly
    this: both slopes and their product are below 1. Elsewhere the skeleton is run numerically; an
    external threshold variable switches it as it does in the sample.
    """
    if max(model.order) == 0:
        return np.ones(len(sample), bool)
    if model.has_papers_form:
        low, high = sample.phi[:, 0, -1], sample.phi[:, -1, -1]
        return (low < 1) & (high < 1) & (low * high < 1)
    lags = model.terms.by_lag(sample.phi)
    growth, delays = np.empty(len(sample)), sample.delays(model)
    for delay in model.delays:
        own, regime = model.at_delay(delay), np.zeros(0, np.int8)
        if model.external is not None:
            regime = own.regime_under(sample.mean().paths())
        growth[delays == delay] = skeleton_growth(lags[delays == delay], own.switch, regime)
    return growth < 0


def reaches_instability(result: Estimates) -> bool:
    """Whether any path explodes that starts from the data and is driven by the residuals.

    The starts spread over the sample, and include its most extreme value. The threshold and the
    regressors repeat their paths over the sample.
    """
    model, regression = result.model, result.model.regression
    rng, y = np.random.default_rng(0), model.y.to_numpy()
    memory, centre = model.memory, regression.centres[-1]
    ends = model.starting_rows
    extreme = ends[np.abs(y[ends] - centre).argmax()]
    ends = np.append(ends[np.linspace(0, len(ends) - 1, _PATHS - 1).astype(int)], extreme)
    paths = np.zeros((_PATHS, memory + _STEPS))
    paths[:, :memory] = y[ends[:, None] + np.arange(1 - memory, 1)]

    rows = np.resize(regression.rows[:: max(1, model.nobs // _STEPS)], memory + _STEPS)
    exog = np.zeros((len(rows), 0)) if model.exog is None else model.exog.to_numpy()[rows]
    thresholds = np.tile(result.paths[:, rows[memory:]] + model.tie, (_PATHS, 1, 1)).copy()
    resid = result.resid
    recurse_paths(
        y=paths,
        rows=memory + np.arange(_STEPS),
        phi=np.repeat(result.point.phi, _PATHS, axis=0),
        sigma=np.ones((_PATHS, len(model.regimes))),
        lags=model.terms.all_lags,
        exog=np.array(exog, float, order="C"),
        z=np.zeros(0),
        switch=model.switch,
        delays=np.full(_PATHS, model.delay),
        thresholds=thresholds,
        shocks=rng.choice(resid - resid.mean(), (_PATHS, _STEPS)),
        smoothness=np.zeros(_PATHS),
        shift=np.zeros((_PATHS, 0)),
    )
    return bool(model.has_exploded(paths).any())
