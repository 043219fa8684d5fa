"""The posterior of a threshold in a user's model, read from its trace."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.ppl.compat import group
from bayes_wtar.ppl.regime.specification import RegimeSpecification
from bayes_wtar.ppl.regime.state import SPECIFICATION, STATE, Audit, StateLayout
from bayes_wtar.results.threshold_estimates import ThresholdEstimates, is_cold, relative_fits
from bayes_wtar.sampling.convergence import Convergence, diagnose
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.draws import ThresholdDraws
from bayes_wtar.thresholds.process import Threshold
from bayes_wtar.thresholds.variable import ThresholdVariable

_MOST_WATCHED = 1000  # numbers of one variable


@dataclass(frozen=True, eq=False, kw_only=True)
class RegimeEstimates(ThresholdEstimates):
    name: str
    specification: RegimeSpecification
    sample: ThresholdDraws
    gains: np.ndarray  # each row's, averaged over the draws
    audits: np.ndarray  # (draws, fields of ``Audit``)
    convergence: Convergence

    @classmethod
    def of(cls, idata: Any, name: str) -> "RegimeEstimates":
        draws, constants = group(idata, "posterior"), group(idata, "constant_data")
        if draws is None:
            raise InputError("idata must be what pm.sample returned, with its posterior group.")
        name = _full_name(name, [] if constants is None else list(map(str, constants.data_vars)))
        if name + STATE not in draws or "chain" not in draws.dims:
            raise InputError(
                f"The trace needs the variable {name + STATE!r}, by chain and draw: keep it among "
                "any var_names."
            )
        specification = RegimeSpecification.from_bytes(constants[name + SPECIFICATION].values)
        layout = StateLayout(specification)
        records = layout.records(draws[name + STATE].transpose("chain", "draw", ...).values)
        watched = [*specification.process.watched(records), *_other_variables(draws)]
        stats = group(idata, "sample_stats")
        diverging = stats["diverging"].values if stats and "diverging" in stats else 0
        flat = records.ravel()
        return cls(
            name=name,
            specification=specification,
            sample=specification.process.in_units(flat)[0],
            gains=layout.mean_gains(flat),
            audits=flat["audit"].copy(),
            convergence=diagnose(np.concatenate(watched, axis=-1), int(np.sum(diverging))),
        )

    @property
    def method(self) -> str:
        return "adaptive posterior" if isinstance(self.kind, Adaptive) else "posterior"

    @property
    def kind(self) -> Threshold:
        return self.specification.threshold

    @property
    def index(self) -> pd.Index:
        return self.specification.index

    @property
    def variable(self) -> ThresholdVariable:
        return self.specification.process.variable

    @property
    def z_name(self) -> object:
        return "z" if self.specification.z_name is None else self.specification.z_name

    @property
    def drawn(self) -> tuple[ThresholdDraws, ...]:
        return (self.sample,)

    @cached_property
    def estimated(self) -> tuple[ThresholdDraws, ...]:
        return (self.sample.mean(),)

    @property
    def is_sharp(self) -> bool:
        return is_cold(self.specification.process.temperature, self.variable)

    @cached_property
    def _low(self) -> np.ndarray:
        z, dates, tie = self.variable.values[0], self.variable.dates, self.variable.tie
        blocks = self.sample.blocks(len(z))
        return np.hstack([self.sample.below(z[b], dates[b], tie).mean(axis=0) for b in blocks])

    def regime_probabilities(self) -> np.ndarray:
        return np.array([self._low, 1 - self._low])

    def either_side(self) -> np.ndarray:
        fits = np.array([self.gains, np.zeros(len(self.gains))])
        return relative_fits(self.regime, fits, self.regime_probabilities())

    @property
    def audit(self) -> Audit:
        """The median of each finding."""
        known = self.audits[~np.isnan(self.audits[:, 0])]
        return Audit(*np.sort(known, axis=0)[len(known) // 2]) if len(known) else Audit()


def _full_name(name: str, constants: list[str]) -> str:
    """A threshold in a nested model may go by its own name, if no other has that."""
    found = [each.removesuffix(SPECIFICATION) for each in constants if each.endswith(SPECIFICATION)]
    matches = [name] if name in found else [each for each in found if each.endswith(f"::{name}")]
    if len(matches) != 1:
        known = f"It has {', '.join(map(repr, found))}." if found else "It needs its constant_data."
        raise InputError(f"The trace has no one Regime named {name!r}. {known}")
    return matches[0]


def _other_variables(draws: Any) -> Iterator[np.ndarray]:
    """Each number that varies, by chain and draw. Very long variables are thinned."""
    for name, variable in draws.data_vars.items():
        is_threshold = name.removesuffix(STATE) + STATE in draws
        if (
            is_threshold
            or variable.dtype.kind != "f"
            or not {"chain", "draw"} <= set(variable.dims)
        ):
            continue
        values = variable.transpose("chain", "draw", ...).values
        values = values.reshape(*values.shape[:2], -1)
        values = values[..., :: 1 + values.shape[-1] // _MOST_WATCHED]
        yield values[..., np.ptp(values, axis=(0, 1)) > 0]
