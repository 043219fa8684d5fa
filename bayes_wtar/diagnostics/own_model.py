"""The checks of a threshold in a user's model, from what its step method recorded."""

from collections.abc import Iterator

import numpy as np

from bayes_wtar.diagnostics.basis_fit import RowFits, basis_warnings
from bayes_wtar.diagnostics.trim import likelihood_prefers
from bayes_wtar.errors import NoThresholdWarning, WtarWarning
from bayes_wtar.ppl.regime.estimates import RegimeEstimates
from bayes_wtar.results.threshold_estimates import relative_fits

_LARGEST_GAIN = 4.0  # of one row, so that no outlier decides whether the basis fits


def check_own_regimes(posterior: RegimeEstimates) -> Iterator[WtarWarning]:
    """The likelihood ratio of two regimes to one must exceed the Schwarz penalty."""
    audit = posterior.audit
    if audit.likelihood_ratio < audit.restrictions * np.log(posterior.variable.rows):
        yield NoThresholdWarning(
            "The data give no clear sign of two regimes: your model may do as well without "
            f"{posterior.name!r}. The threshold is then not identified, and its path and band "
            "mostly repeat the prior."
        )


def check_own_trim(posterior: RegimeEstimates) -> list[WtarWarning]:
    audit, trim = posterior.audit, posterior.specification.trim
    rows = np.array([audit.trim_low_rows, posterior.variable.rows - audit.trim_low_rows])
    return likelihood_prefers(posterior, trim, audit.trim_gain, rows, audit.restrictions)


def check_own_basis(posterior: RegimeEstimates) -> list[WtarWarning]:
    def fits() -> list[RowFits]:
        gains = posterior.gains.clip(-_LARGEST_GAIN, _LARGEST_GAIN)
        by_regime = np.array([gains, np.zeros(len(gains))])
        relative = relative_fits(posterior.regime, by_regime, posterior.regime_probabilities())
        return [RowFits(posterior.margins[0] / posterior.variable.scale, *np.exp(relative[0]))]

    return basis_warnings(posterior, fits, is_excused=np.zeros(len(posterior.index)))
