"""Which process stands behind each kind of threshold that users can ask for."""

from collections.abc import Callable

from bayes_wtar.priors import Priors
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.adaptive.process import AdaptiveProcess
from bayes_wtar.thresholds.basis.expansion import Basis
from bayes_wtar.thresholds.basis.process import BasisProcess
from bayes_wtar.thresholds.fixed.kind import Fixed
from bayes_wtar.thresholds.fixed.process import FixedProcess
from bayes_wtar.thresholds.process import Threshold, ThresholdProcess
from bayes_wtar.thresholds.variable import ThresholdVariable

_PROCESSES: dict[type, Callable[..., ThresholdProcess]] = {
    Basis: BasisProcess.of,
    Adaptive: AdaptiveProcess.of,
    Fixed: FixedProcess.of,
}


def process_for(
    threshold: Threshold, variable: ThresholdVariable, priors: Priors, temperature: float = 0.0
) -> ThresholdProcess:
    """The threshold's prior, bound to this threshold variable."""
    bind = next(bind for kind, bind in _PROCESSES.items() if isinstance(threshold, kind))
    return bind(threshold, variable, priors, temperature)
