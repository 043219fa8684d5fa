"""Choosing and building the PyMC model of a threshold autoregression, by its kind of threshold."""

from typing import Any

from bayes_wtar.formats.model_description import SPECIFICATION_NAME, describe_model
from bayes_wtar.model.data import ModelData
from bayes_wtar.ppl.graph.adaptive import adaptive_graph
from bayes_wtar.ppl.graph.basis import basis_graph
from bayes_wtar.ppl.graph.with_regime import regime_graph
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.adaptive.process import AdaptiveProcess


def graph_for(model: ModelData, options: SampleOptions, *, jumps: bool) -> Any:
    """The PyMC model, with its specification as constant data so that a trace records it.

    With ``jumps``, the regimes come from a ``Regime`` and are sampled, not marginalised out.
    """
    target = Target.of(model, options)
    if jumps:
        graph = regime_graph(target, options.priors)
    elif isinstance(target.threshold, AdaptiveProcess):
        graph = adaptive_graph(target)
    else:
        graph = basis_graph(target)
    import pymc as pm

    with graph:
        pm.Data(SPECIFICATION_NAME, describe_model(model, options))
    return graph
