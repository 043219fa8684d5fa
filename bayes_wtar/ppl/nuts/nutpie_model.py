"""All that relies on nutpie's internals: a model made of C functions, and a run without tuning.

``nutpie.compile_pymc_model`` would import PyMC and compile in every process. So its result is built
by hand here, around a log density that is cached on disk. :func:`is_usable` tries that out, and if
it fails PyMC's own NUTS takes over.
"""

import dataclasses
import itertools
import math
import warnings
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from bayes_wtar._interrupts import Held, check
from bayes_wtar.ppl.nuts import callbacks
from bayes_wtar.sampling.driver import Stats

_STATS = {  # ArviZ's name, with nutpie's
    "diverging": "diverging",
    "acceptance_rate": "mean_tree_accept",
    "n_steps": "n_steps",
    "energy": "energy",
    "step_size": "step_size",
    "tree_depth": "depth",
}


def model_of(log_density: Any, size: int) -> Any:
    """A compiled model of one vector."""
    from nutpie.compile_pymc import CompiledPyMCModel

    fields = dict.fromkeys(field.name for field in dataclasses.fields(CompiledPyMCModel))
    fields.update(
        compiled_logp_func=log_density,
        compiled_expand_func=callbacks.recorder(),
        shape_info=(["u"], [slice(size)], [(size,)]),
        n_expanded=size,
        _n_dim=size,
    )
    return CompiledPyMCModel(**fields)


def run(
    model: Any,
    data: np.ndarray,
    *,
    places: np.ndarray,
    step: float,
    depth: int,
    count: int,
    seed: int,
) -> tuple[np.ndarray, Stats]:
    """``count`` transitions from each of these ``places`` on the first axis, as moves from there.

    A call costs nutpie as much as a hundred gradients, so it makes many runs, as its chains. The
    inverse mass matrix is ``1 / |gradient at the origin|``. That is nutpie's first matrix, and with
    one tuning draw it is never updated.
    """
    import nutpie
    import pyarrow

    origins = np.outer(places, np.eye(model.n_dim)[0])
    unused = itertools.cycle(origins)
    with Held():  # nutpie would catch the interrupt, and return the draws so far.
        sampler = nutpie.sample(
            dataclasses.replace(model, user_data=data, initial_point_func=lambda _: next(unused)),
            draws=count - 1,
            tune=1,
            chains=len(places),
            cores=1,
            seed=seed,
            maxdepth=depth,
            step_size_adapt_method=repr(float(step)),
            progress_bar=False,
            return_raw_trace=True,
            blocking=False,
        )
        trace = _wait_for(sampler)
    draws, stats = trace.get_arrow_trace()
    points = [pyarrow.array(chain.column("u")).values.to_numpy() for chain in draws]
    moves = np.reshape(points, (len(places), count, -1)) - origins[:, None]
    if (2 * np.abs(moves[..., 0]).max() >= np.diff(places)).any():
        raise RuntimeError("nutpie's chains did not keep to their starts")
    return moves, {
        ours: np.concatenate([chain.column(theirs).to_numpy() for chain in stats])
        for ours, theirs in _STATS.items()
    }


def _wait_for(sampler: Any) -> Any:
    """The trace of a nutpie sampler, whose threads end if the wait is interrupted."""
    try:
        while True:
            check()
            with suppress(TimeoutError):
                return sampler.wait(timeout=0.1)
    except BaseException:
        sampler.cancel()
        raise


@cache
def is_usable() -> bool:
    """Whether this nutpie takes the hand-made model, and sets its mass matrix as assumed."""
    try:
        _check_mass_matrix()
    except Exception as error:  # Changed internals can raise anything.
        warnings.warn(
            f"bayes_wtar cannot use nutpie {version('nutpie')} ({error!r}), so it uses PyMC's "
            'NUTS, which is slower. Pass nuts_sampler="pymc" to choose that without this notice.',
            stacklevel=1,
        )
        return False
    return True


def _check_mass_matrix() -> None:
    """On a linear log density, a seed's first tiny move must scale as ``1 / sqrt(slope)``."""
    model = model_of(callbacks.linear_density(), size=1)

    def first_move(slope: float) -> float:
        data, places = np.array([slope]), np.arange(3.0)
        moves, _ = run(model, data, places=places, step=1e-6, depth=1, count=2, seed=1)
        return moves[0, 0, 0]

    gentle, steep = first_move(1.0), first_move(100.0)
    if gentle == 0 or not math.isclose(gentle, 10 * steep, rel_tol=0.01):
        raise RuntimeError("its first mass matrix has changed")
