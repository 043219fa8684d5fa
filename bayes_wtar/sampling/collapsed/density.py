"""Converting a posterior's data and priors to the arrays that the compiled Gibbs sweep takes."""

import numpy as np

from bayes_wtar.kernels.gibbs.state import Density, ThresholdRows
from bayes_wtar.observations.noise import is_student
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.basis.process import BasisProcess


def basis_of(target: Target) -> BasisProcess:
    assert isinstance(target.threshold, BasisProcess)
    return target.threshold


def density_of(target: Target) -> Density:
    """For a smooth transition this is the hard threshold's, which only supplies starting points."""
    observations, process = target.observations, basis_of(target)
    noise, variable = observations.noise_prior, process.variable
    weights_hold_rows = is_student(noise) and noise.regime_variance
    return Density(
        columns=observations.columns,
        threshold=ThresholdRows(
            variable.z,
            process.design,
            process.offsets,
            variable.least,
            process.standard_temperature,
        ),
        threshold_prior=process.prior,
        coefficient_prior=observations.coefficient_prior,
        noise_prior=noise,
        moves_given_coefficients=observations.coefficient_prior.ergodic or weights_hold_rows,
        inverse_sd=np.zeros(0),
    )
