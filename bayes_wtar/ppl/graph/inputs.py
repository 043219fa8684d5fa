"""Every number that the graph takes from the data, so that a compiled graph can take others.

A field is a NumPy value, or the PyTensor variable that stands for it.
"""

from typing import Any, NamedTuple

import numpy as np

from bayes_wtar.kernels.nuts.design import pieces_of
from bayes_wtar.observations.model import ObservationModel
from bayes_wtar.observations.noise import nu_rate
from bayes_wtar.sampling.collapsed.density import basis_of
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.basis.process import BasisProcess


class RegressionNumbers(NamedTuple):
    """The priors of the coefficients and of the noise."""

    phi_mean: Any
    phi_sd: Any
    sigma2_shape: Any
    sigma2_scale: Any
    nu_floor: Any
    nu_shape: Any
    nu_rate: Any

    @classmethod
    def of(cls, observations: ObservationModel) -> "RegressionNumbers":
        flatten, noise = observations.model.flatten, observations.noise_prior
        return cls(
            phi_mean=flatten(observations.coefficient_prior.mean),
            phi_sd=flatten(observations.coefficient_prior.precision) ** -0.5,
            sigma2_shape=noise.shape,
            sigma2_scale=noise.scale,
            nu_floor=noise.nu_floor,
            nu_shape=noise.nu_shape,
            nu_rate=nu_rate(noise),
        )


class ThresholdNumbers(NamedTuple):
    """The prior of theta, the sigmoid and the trim."""

    theta_mean: Any
    theta_sd: Any  # (1,)
    caps: Any
    temperature: Any  # (1,)
    temperature_median: Any
    least: Any
    pieces: Any  # of the design, for the compiled gradient

    @classmethod
    def of(cls, process: BasisProcess) -> "ThresholdNumbers":
        return cls(
            theta_mean=process.prior.mean,
            theta_sd=np.array([process.prior.sd]),
            caps=process.prior.caps,
            temperature=np.array([process.standard_temperature]),
            temperature_median=process.temperature_median,
            least=process.variable.least.astype(float),
            pieces=pieces_of(process.design).ravel(),
        )


class RowSeries(NamedTuple):
    """Each with rows along its last axis."""

    z: Any  # (1, rows)
    columns: Any
    design: Any


class GraphInputs(NamedTuple):
    regression: RegressionNumbers
    threshold: ThresholdNumbers
    series: RowSeries

    @classmethod
    def of(cls, target: Target) -> "GraphInputs":
        process, observations = basis_of(target), target.observations
        series = RowSeries(process.variable.z[:1], observations.columns, process.design)
        return cls(RegressionNumbers.of(observations), ThresholdNumbers.of(process), series)
