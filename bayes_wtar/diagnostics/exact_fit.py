"""Refusing a series that has no noise."""

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.results.estimates import Estimates


def check_has_noise(fit: Estimates, task: str) -> None:
    """Refuse a fit whose residuals are rounding errors."""
    if np.sqrt(np.mean(fit.resid**2)) <= fit.model.regression.rounding_sd:
        raise no_noise(task)


def no_noise(task: str) -> InputError:
    return InputError(
        "The series follows an exact rule, such as a line, steady growth or a repeated pattern, "
        f"so it has no noise for {task}. Is it the column that you meant, and not a counter?"
    )
